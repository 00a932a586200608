from datetime import UTC, datetime

import pytest

from tests.support.network import activate_grid


@pytest.fixture
def market(people, clock):
    """The people, on a grid of the buses A, B and C."""
    activate_grid(people, now=datetime(2015, 6, 1, tzinfo=UTC))
    return people
