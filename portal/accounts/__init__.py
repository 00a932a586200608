"""Participants, their users and roles, staff, suspensions and API tokens."""
