"""What staff keep for allocation: generators, zones' resources, peak loads and load factors."""
