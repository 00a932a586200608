"""Keeping the factors of small grids between calls.

On a small grid, working them out takes longer than the test or the clear that uses them, and a process is asked about
the same grid all day. A large grid's factors take gigabytes, so they live only as long as their `GridModel`.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import TypeVar

from markets.grid.network import Network

Value = TypeVar("Value")

MOST_BRANCHES = 1000
MOST_KEPT = 32


def kept(network: Network, work_out: Callable[..., Value], *arguments: Hashable) -> Value:
    """`work_out(*arguments)`, which may be shared with other callers and must therefore never be changed."""
    return _kept(work_out, *arguments) if len(network.branches) <= MOST_BRANCHES else work_out(*arguments)


@lru_cache(maxsize=MOST_KEPT)
def _kept(work_out: Callable[..., Value], *arguments: Hashable) -> Value:
    return work_out(*arguments)
