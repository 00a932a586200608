"""The demo tells its whole story, whatever the day on which it is built."""

from datetime import datetime

import pytest

from allocation.models import Contract, Infeasibility, LoadShift, Step
from assurance.models import Default
from markets.auctions.models import Auction, Round
from markets.register.models import Right, RightKind
from markets.settlement.models import Settlement
from markets.trades.models import Trade
from portal.demo.build import build_demo
from portal.demo.cast import SIGN_INS
from portal.models import LockInNotice, Run, User, Window
from portal.operations.reconciliation import reconcile
from tests.support.credit import REAL_CREDIT_CHECK
from tests.support.market import web


def values(rows, field):
    return set(rows.values_list(field, flat=True))


@pytest.mark.parametrize("present", ["2027-01-01 00:10-05:00", "2028-05-31 23:30-04:00"])
def test_the_story_is_whole(db, settings, time_machine, present):
    settings.CREDIT_CHECK, settings.DEMO, now = REAL_CREDIT_CHECK, True, datetime.fromisoformat(present)
    time_machine.move_to(now, tick=False)
    assert build_demo()

    assert {"verified", "submitted"} <= values(Contract.objects, "status")
    assert values(Right.objects, "kind") == set(RightKind)
    assert {"load_share", "stage_1a", "stage_2_round_2"} <= values(Step.objects, "kind")
    assert values(Round.objects.published(), "auction__kind") == set(Auction.Kind)
    months = Settlement.objects.issued()
    assert any(month.targets > month.rent for month in months)
    assert any(month.version > 1 for month in months)
    assert all(model.objects.exists() for model in (Trade, LoadShift, Infeasibility))

    assert LockInNotice.objects.running(now).filter(window__kind_key__startswith="icap").exists()
    assert Default.objects.get(closed_at=None).cure_by > now
    assert len({window.kind_key for window in Window.objects.all() if window.is_open(now)}) >= 3
    for username, _, _ in SIGN_INS:
        assert web(User.objects.get(username=username)).get("/").context["todos"], username

    assert values(Run.objects, "status") == {Run.Status.DONE}
    assert [text for finding in reconcile() for text in finding.discrepancies] == []
