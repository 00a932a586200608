"""The network model, its readers and the simultaneous feasibility test."""
