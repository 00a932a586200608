"""Rights for tests."""

from decimal import Decimal

from markets.network.directory import Directory
from markets.register.awards import NewRight, record_awards, record_cause
from markets.register.models import Right, RightKind
from portal.terms import Month
from tests.support.market import NOW

MARCH = Month(2027, 3).term


def a_cause(now=NOW):
    return record_cause("A test auction", by=None, now=now)


def give_right(user, source="A", sink="B", mw=10, term=MARCH, *, price=0, legs=None, now=NOW, **fields):
    """Award the user's company a right. `legs={"A": -6, "B": -4, "C": 10}` makes it a network service right."""
    ids = Directory().ids
    if legs:
        source, sink, mw = None, None, sum(Decimal(str(mw)) for mw in legs.values() if mw > 0)
        fields = {"kind": RightKind.NSR, "legs": [(ids[at], Decimal(str(mw))) for at, mw in legs.items()], **fields}
    ends = source and ids[source], sink and ids[sink]
    right = NewRight(user.participant_id, *ends, Decimal(str(mw)), term, price_per_mw=Decimal(str(price)), **fields)
    return Right.objects.get(pk=record_awards([right], a_cause(now))[0])
