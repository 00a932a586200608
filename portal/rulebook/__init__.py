"""The market's settings, each change with its effective date."""
