"""Nominations of network service rights."""
