"""The pages of financial assurance."""
