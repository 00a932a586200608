"""The limits of the worked examples, and a portal period set up with them."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from icap import capacity, periods, requests
from portal.tables.source import Source
from portal.terms import Month, Term

LIMITS = {
    "PJM": (1300, 1080),
    "New England": (950, 50),
    "Ontario": (55, 55),
    "Quebec": (1200, 0),
    "TOTAL": (2755, 1185),
}
LIMITS_CSV = "area,limit_mw,grandfathered_mw\n" + "".join(f"{a},{mw},{kept}\n" for a, (mw, kept) in LIMITS.items())
AREAS = [area for area in LIMITS if area != "TOTAL"]
MAY, JUNE = Month(2027, 5), Month(2027, 6)
SUMMER = Term.of_months(MAY, MAY + 5)
OPENS = datetime(2027, 2, 16, 15, tzinfo=UTC)  # A Tuesday, 10:00 market time.
DEADLINE = datetime(2027, 2, 18, 22, tzinfo=UTC)  # Of a notice on that day.

# Each example's events (days after the opening, area, MW or COMMIT), and its awards for PJM, New England and Quebec.
PJM = [(0, "PJM", 300), (0, "PJM", 30)]
EXAMPLES = {
    1: ([*PJM, (0, "New England", 1000), (0, "Quebec", 764)], ["183.3", "750.0", "636.7"]),
    2: ([*PJM, (9, "New England", 1000), (9, "Quebec", 764)], ["220.0", "730.2", "619.8"]),
    3: ([*PJM, (1, "New England", 1000), (1, "Quebec", 764)], ["183.3", "750.0", "636.7"]),
    4: ([*PJM, (1, "Quebec", 764), (1, "Quebec", "COMMIT"), (6, "New England", 1000)], ["220.0", "586.0", "764.0"]),
}


def area_totals(awards):
    """From (area, MW) pairs, in the examples' order."""
    awards = list(awards)
    return [str(sum(Decimal(mw) for at, mw in awards if at == area)) for area in ("PJM", "New England", "Quebec")]


def set_up(people, now, days=30):
    by = {"by": people.operator, "now": now}
    period = periods.create_period(MAY, opens_at=OPENS, closes_at=OPENS + timedelta(days=days), **by)
    periods.set_limits(period.pk, {(a, m): Decimal(mw) for a, (mw, _) in LIMITS.items() for m in SUMMER.months()}, **by)
    for area in AREAS:
        if kept := LIMITS[area][1]:
            periods.add_grandfathered(
                period.pk, participant=people.own.company, area=area, quantity_mw=Decimal(kept), **by
            )
    return period


def document(people, user, area, mw, term=SUMMER, verified=True):
    filed = capacity.file_capacity(
        area=area,
        resource=f"{area} plant",
        quantity_mw=Decimal(mw),
        first_month=term.first_month,
        last_month=term.last_month,
        evidence=Source("contract.pdf", b"%PDF"),
        by=user,
        now=OPENS,
    )
    return capacity.verify_capacity(filed.pk, by=people.operator, now=OPENS) if verified else filed


def ask(period, user, area, mw, now=OPENS, months=(MAY,)):
    return requests.make_request(period.pk, area=area, months=months, quantity_mw=Decimal(mw), by=user, now=now)[0]
