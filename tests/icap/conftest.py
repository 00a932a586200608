import pytest

from tests.icap.market import AREAS, OPENS, document, set_up


@pytest.fixture
def period(people, clock):
    """Open, with the examples' limits. `own` has ample capacity everywhere; `rival` has none."""
    made = set_up(people, clock.now)
    for area in AREAS:
        document(people, people.own, area, 6000)
    clock.advance(OPENS)
    return made
