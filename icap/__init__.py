"""Rights to import installed capacity (ICAP)."""
