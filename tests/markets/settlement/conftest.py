from datetime import UTC, datetime

import pytest

from tests.support.network import activate_grid
from tests.support.settlement import GivenClaims

LONG_AGO = datetime(2015, 6, 1, tzinfo=UTC)


@pytest.fixture
def claims(settings, monkeypatch):
    """Each month's ARR claims, to be filled in by the test."""
    settings.REVENUE_CLAIMS = "tests.support.settlement.GivenClaims"
    monkeypatch.setattr(GivenClaims, "by_month", {})
    return GivenClaims.by_month


@pytest.fixture
def market(people, claims, clock):
    """The people, on a grid of the buses A, B and C."""
    activate_grid(people, now=LONG_AGO)
    return people
