"""Rights that are allocated, not sold: contracts, Class A, ARRs and NSR nominations."""
