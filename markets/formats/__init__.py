"""The tables that the calculators and the upload pages share, each with its reader and writer."""
