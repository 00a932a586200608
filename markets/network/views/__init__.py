"""The grid's pages."""
