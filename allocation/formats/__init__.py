"""The tables that the portal writes and the calculators read. They need no Django."""
