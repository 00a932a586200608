"""What each supplier's load comes to once shifts are counted, and the Class A rights that it supports."""
