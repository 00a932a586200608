"""Network models, locations and feasibility inputs as the portal keeps them."""
