"""Load obligations, generator contracts and reservations, from filing to lapse."""
