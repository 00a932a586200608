import pytest

from tests.support.credit import REAL_CREDIT_CHECK


@pytest.fixture
def market(people, clock, settings):
    """A triangle A, B, C under the real credit check. The monthly proxy of A → B is $2/MWh, and of A → C $6/MWh."""
    from tests.assurance.setting_up import open_market

    settings.CREDIT_CHECK = REAL_CREDIT_CHECK
    settings.ALLOCATED_RIGHTS = "tests.support.auctions.NoAllocation"
    open_market(people, clock)
    return people
