"""The secondary market."""
