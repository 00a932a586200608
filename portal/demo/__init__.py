"""The demo market's cast, its clock and the building of its history."""
