"""Monthly settlement, funding and statements."""
