"""The spans of time in which participants may bid or request, and their lock-in notices."""
