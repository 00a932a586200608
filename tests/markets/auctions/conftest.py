import pytest

from tests.support.auctions import open_monthly
from tests.support.network import activate_grid


@pytest.fixture(autouse=True)
def _no_allocation(settings):
    settings.ALLOCATED_RIGHTS = "tests.support.auctions.NoAllocation"


@pytest.fixture
def lines(people, clock):
    """A to C and B to C, of 100 MW each. Losing either splits the grid, so only the intact limits hold."""
    return activate_grid(people, ("A", "C", 100), ("B", "C", 100))


@pytest.fixture
def march(people, clock, lines):
    """The open monthly auction for March 2027, with the rest of the year."""
    return open_monthly(people, clock)
