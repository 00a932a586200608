"""Financial assurance: collateral, requirements, bid review and defaults."""
