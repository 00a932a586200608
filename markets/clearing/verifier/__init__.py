"""Proving a result right or wrong without solving.

This package shares only the network model with the optimiser: flows, outage factors, ratings, location weights and
periods. It has its own limit rule, its own search for overloads and its own prices, and must go on doing so.
"""

from markets.clearing.verifier.proof import Verdict, verify

__all__ = ["Verdict", "verify"]
