"""Class A rights and ARRs that were granted outside this portal."""
