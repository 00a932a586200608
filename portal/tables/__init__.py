"""The one reader and writer of tables, for uploads, pasted text, exports and the calculators."""
