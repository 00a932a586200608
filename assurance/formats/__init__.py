"""The files from which a requirement is worked out."""
