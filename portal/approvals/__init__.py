"""A second staff member's consent to what cannot be undone."""
