"""What a posting comes to on a given day."""

from decimal import Decimal
from typing import NamedTuple

from markets.register.models import Right
from markets.trades.models import Posting
from portal.amounts import to_cents
from portal.rulebook.book import RuleBook
from portal.terms import Term


class Quote(NamedTuple):
    """Dollars for some MW of the days that are left: to the seller, and of auction cost that is still to be billed."""

    days: Term
    amount: Decimal
    unbilled_cost: Decimal

    @property
    def total(self) -> Decimal:
        return self.amount + self.unbilled_cost


def _by_hours(dollars: Decimal, days: Term, whole: Term, right: Right, book: RuleBook) -> Decimal:
    hours, all_hours = (book.calendar.hours(term, right.time_class) for term in (days, whole))
    return to_cents(dollars * hours / (all_hours or 1))


def unbilled_cost(right: Right, mw: Decimal, days: Term, book: RuleBook) -> Decimal:
    """The part of the right's auction cost that goes with these MW and days."""
    owed = Decimal(0) if right.is_billed_ahead(book.day) else mw * right.price_per_mw
    return _by_hours(owed, days, right.term, right, book)


def quote(posting: Posting, mw: Decimal, book: RuleBook) -> Quote:
    """For a posting that is open on the book's day. Its price shrinks with its hours as they pass."""
    days, right = posting.days_left(book.day), posting.right
    assert days is not None, "An open posting has days left."
    amount = _by_hours(mw * posting.price_per_mw, days, posting.term, right, book)
    return Quote(days, amount, unbilled_cost(right, mw, days, book))
