"""Small markets that several test modules start from. The present is 16 February 2027."""

from decimal import Decimal

from markets.ledger import reconcile as ledger_checks
from markets.register.earmarks import Part
from markets.register.models import EntryKind
from markets.register.movements import record_sales, transfer
from markets.settlement import reconcile
from markets.settlement.claims import ArrClaim, ArrMethod, MonthClaims, Surrender, SurrenderRow
from portal.terms import Month
from tests.markets.settlement.conftest import LONG_AGO
from tests.support.market import set_rules
from tests.support.register import a_cause, give_right
from tests.support.settlement import give_prices

OCTOBER, NOVEMBER, DECEMBER, JANUARY, FEBRUARY = (Month(2026, 10) + n for n in range(5))  # January has 744 hours.


def discrepancies():
    return [fault for check in (*reconcile.CHECKS, *ledger_checks.CHECKS) for fault in check()]


def rules(people, **values):
    set_rules(people, LONG_AGO, **{f"settlement.{key}": str(value) for key, value in values.items()})


def trade(right, seller, buyer, mw, term, now=LONG_AGO):
    part = Part(right_id=right.pk, participant_id=seller.participant_id, quantity_mw=Decimal(str(mw)), term=term)
    transfer([part], buyer.participant_id, EntryKind.TRADE, a_cause(now))


def sell(right, seller, mw, term, price):
    part = Part(right_id=right.pk, participant_id=seller.participant_id, quantity_mw=Decimal(str(mw)), term=term)
    record_sales([(part, Decimal(str(price)))], a_cause())


def two_holders(people):
    """In January `own` earns $14,880 and pays $1,000; `rival` owes $7,440 and is paid $150."""
    give_right(people.own, "A", "B", 10, JANUARY.term, price=100)
    give_right(people.rival, "B", "A", 5, JANUARY.term, price=-30)
    give_prices(people, JANUARY, A=1, B=3, C=0)


def arr(user, month, amount, mw=1):
    return ArrClaim(
        user.participant_id, "A", "B", Decimal(mw), month.term, Decimal(str(amount)), "As the auction priced it."
    )


def table_one(user, month):
    """ARRs of 10, 10 and 20 MW worth $1, $1 and $3, with 30 MW of Class A on the third path."""
    figures = {
        "A": "0 10 0.25 1 0.2 0.8 5 4 0.090909",
        "B": "0 10 0.25 1 0.2 0.8 5 4 0.090909",
        "C": "30 20 0.5 3 0.6 1.2 30 36 0.818182",
    }
    rows = tuple(SurrenderRow(source, "A", *map(Decimal, row.split())) for source, row in figures.items())
    surrender = Surrender(user.participant_id, month.term, rows, Decimal(36) / 44, Decimal("4.09"), Decimal("4.50"))
    claims = tuple(arr(user, month, row.arr_dollars, row.arr_mw) for row in rows)
    return MonthClaims(ArrMethod.LOAD_SHARE, claims, (surrender,))
