"""The pages about day-ahead prices."""
