"""Class A rights: eligibility, lock-in and the planners' list."""
