"""Auction revenue rights: nomination, load share, self-scheduling and worth."""
