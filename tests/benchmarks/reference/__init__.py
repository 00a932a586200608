"""Benchmark auctions, a textbook clear and a check of results, none of which uses Tieline's own code."""
