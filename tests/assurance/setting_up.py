"""Steps that the portal's credit tests share. The clock starts on 16 February 2027."""

from decimal import Decimal
from itertools import count

from assurance import collateral, snapshots
from markets.prices.averages import Average
from markets.prices.loading import load_averages
from portal.calendar import EASTERN
from portal.models import Notice
from portal.products import TimeClass
from portal.terms import Month
from tests.assurance.figures import average_rows, series
from tests.support.network import activate_grid
from tests.support.register import give_right

AVERAGES = {"A": [0.0] * 36, "B": series(5, 2 / 1.645), "C": series(9, 6 / 1.645)}
PER_MW = 736  # The SRFA of 1 MW from A to B, on-peak in March 2027: $2 × 368 hours.
_references = count(1)


def load_history(people, clock, averages, **options):
    rows = average_rows(averages, Month.of(EASTERN.day_of(clock.now)))
    given = [Average(month, name, c, EASTERN.hours(month.term, c), Decimal(f"{v:.6f}")) for month, name, c, v in rows]
    load_averages(given, ["averages.csv"], **options, by=people.operator, now=clock.now)


def open_market(people, clock):
    activate_grid(people, ("A", "B", 500), ("B", "C", 500), ("A", "C", 500), ("C", "NEW", 500))
    load_history(people, clock, AVERAGES)
    clock.advance()


def ask_cash(user, amount, clock):
    return collateral.post_cash(Decimal(amount), reference=f"Wire {next(_references)}", by=user, now=clock.now)


def fund(people, user, amount, clock):
    return collateral.confirm(ask_cash(user, amount, clock).pk, by=people.credit, now=clock.now)


def fund_by_letter(people, user, amount, expires_on, clock):
    details = {"issuer": "Harbor Bank", "reference": f"LC {next(_references)}", "expires_on": expires_on}
    letter = collateral.post_letter(Decimal(amount), **details, by=user, now=clock.now)
    return collateral.confirm(letter.pk, by=people.credit, now=clock.now)


def current(user, clock):
    return snapshots.recompute("A test", [user.participant_id], now=clock.now)[user.participant_id]


def stored(user):
    return snapshots.latest_snapshots([user.participant_id])[user.participant_id]


def hold(user, mw, clock):
    """Award MW from A to B, on-peak in March, and give the new snapshot."""
    give_right(user, mw=mw, time_class=TimeClass.ON_PEAK, now=clock.now)
    return current(user, clock)


def notices(user, words):
    return list(Notice.objects.filter(user=user, subject__contains=words).order_by("pk"))
