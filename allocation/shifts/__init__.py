"""Load that moves between suppliers, and the rights that follow it."""
