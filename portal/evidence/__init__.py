"""Private files with which a participant backs a claim."""
