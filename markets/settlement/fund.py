"""Where the congestion fund stands as a month opens, from the ledger and the months that have been issued."""

from decimal import Decimal
from typing import Any

from django.db.models import F, QuerySet, Sum

from markets.ledger.books import balance
from markets.ledger.models import Account, Posting
from markets.settlement import rules
from markets.settlement.funding import Restoration, minimum_level, restoration
from markets.settlement.kinds import LineKind
from markets.settlement.models import Item, Line, Settlement, Status
from markets.settlement.shares import ZERO, Amounts
from portal.rulebook.book import RuleBook
from portal.terms import Month


def next_month(book: RuleBook) -> Month:
    """The month after the last that was issued or, with none, the one that has just ended."""
    last = Settlement.objects.issued().first()
    return last.period + 1 if last else Month.of(book.day) - 1


def opening_balance(month: Month) -> Decimal:
    return balance(Account.CONGESTION_FUND, before=month)


def restoration_for(month: Month, book: RuleBook) -> Restoration:
    """A month that has been issued keeps its surcharge: what a resettlement changes shows in later months' balances."""
    issued = {each.period: each for each in Settlement.objects.issued().filter(month__lte=month.first_day)}
    if month in issued and (kept := issued[month].restoration):
        return kept
    minimum = book[rules.FUND_MINIMUM]
    if minimum is None:
        minimum = minimum_level([each.surplus for each in issued.values()])
    before = issued[month - 1].restoration if month - 1 in issued else None
    return restoration(month, opening_balance(month), minimum, book[rules.SURCHARGE_THRESHOLD], before)


def _earlier_in_year(rows: QuerySet[Any], month: Month, book: RuleBook) -> QuerySet[Any, Any]:
    year = book.calendar.planning_year(book.calendar.planning_year_of(month.first_day))
    months = Settlement.objects.filter(status=Status.ISSUED, month__gte=year.start, month__lt=month.first_day)
    return rows.filter(statement__settlement__in=months).order_by().values_list("statement__participant")


def earlier_shortfalls(month: Month, book: RuleBook) -> Amounts:
    """What was withheld from each participant earlier in the planning year, and has not been made up."""
    lines = _earlier_in_year(Line.objects.filter(kind__in=(LineKind.WITHHELD, LineKind.MADE_UP)), month, book)
    return {holder: -net for holder, net in lines.annotate(net=Sum("amount")) if net}


def earlier_arr_mwh(month: Month, book: RuleBook) -> Amounts:
    items = _earlier_in_year(Item.objects.filter(kind=LineKind.ARR), month, book)
    return dict(items.annotate(mwh=Sum(F("quantity_mw") * F("hours"))))


def closing_balances() -> dict[Month, Decimal]:
    """The fund at the end of each month in which it moved, with every later correction."""
    postings = Posting.objects.filter(account=Account.CONGESTION_FUND).order_by("journal__month")
    running, found = ZERO, {}
    for first_day, cents in postings.values_list("journal__month").annotate(net=Sum("cents")):
        found[Month.of(first_day)] = running = running + Decimal(cents).scaleb(-2)
    return found
