"""Calculators: the allocation's figures from files, with no database."""
