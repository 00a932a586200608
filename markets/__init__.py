"""Transmission rights: the grid, auctions, the register, trades and settlement."""
