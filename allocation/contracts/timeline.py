"""Each contract drawn against the rights that rest on it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import F, Q

from allocation.contracts.models import Contract
from markets.register.models import Holding, Right
from portal.terms import Term
from portal.web import formats

MOST_YEAR_LABELS = 8
YEARS_BEFORE, YEARS_AFTER = 2, 14  # A franchise may run for a century, which would squeeze its rights to nothing.


class Bar(NamedTuple):
    """`x` and `width` are percentages."""

    x: str
    width: str
    look: str
    text: str


class Line(NamedTuple):
    label: str
    url: str
    is_right: bool
    bars: list[Bar]
    holder: str


@dataclass(frozen=True)
class Timeline:
    lines: list[Line]
    years: list[tuple[str, int]]
    today: str


def _rights_on(contracts: Sequence[Contract]) -> dict[int, dict[Right, list[Holding]]]:
    """Where a right's holdings are gone, so is its line."""
    resting = Q(right__grant__obligation__in=contracts) | Q(right__grant__supply__in=contracts)
    holdings = Holding.objects.filter(resting, participant=F("right__awardee"), quantity_mw__gt=0).order_by(
        "right", "start"
    )
    found: dict[int, dict[Right, list[Holding]]] = defaultdict(lambda: defaultdict(list))
    for holding in holdings.select_related("right__grant", "right__source", "right__sink"):
        for contract_id in filter(None, (holding.right.grant.obligation_id, holding.right.grant.supply_id)):
            found[contract_id][holding.right].append(holding)
    return found


def _stretches(contract: Contract) -> list[tuple[Term, str, str]]:
    if contract.confirmed_until is None:
        return [(contract.term, "unconfirmed", contract.get_status_display())]
    until = max(contract.start, min(contract.lapsed_on or contract.confirmed_until, contract.end))
    rest = ("lapsed", "Lapsed") if contract.lapsed_on else ("unconfirmed", "To be reconfirmed")
    return [(Term(contract.start, until), "confirmed", "Confirmed"), (Term(until, contract.end), *rest)]


def timeline(contracts: Sequence[Contract], today: date) -> Timeline:
    rights = _rights_on(contracts)
    ends = [each.end for each in contracts] + [right.end for own in rights.values() for right in own]
    first = max(min([today, *(each.start for each in contracts)]).year, today.year - YEARS_BEFORE)
    last = min(max([today, *ends]).year, today.year + YEARS_AFTER)
    shown = Term(date(first, 1, 1), date(last + 1, 1, 1))

    def percent(days: int) -> str:
        return f"{100 * days / (shown.end - shown.start).days:.2f}"

    def bars(stretches: list[tuple[Term, str, str]]) -> list[Bar]:
        return [
            Bar(
                percent((part.start - shown.start).days), percent((part.end - part.start).days), look, f"{text}: {term}"
            )
            for term, look, text in stretches
            if (part := term.overlap(shown))
        ]

    lines = []
    for contract in contracts:
        holder, url = contract.participant.name, contract.get_absolute_url()
        lines.append(Line(f"{contract}, {contract.term}", url, False, bars(_stretches(contract)), holder))
        for right, holdings in rights[contract.pk].items():
            held = [(each.term, "held", f"{formats.mw(each.quantity_mw)} MW") for each in holdings]
            sizes = " then ".join(dict.fromkeys(text for *_, text in held))
            lines.append(Line(f"{right}: {right.path}, {sizes}", right.get_absolute_url(), True, bars(held), holder))
    labelled = range(first, last + 1, (last - first) // MOST_YEAR_LABELS + 1)
    years = [(percent((date(year, 1, 1) - shown.start).days), year) for year in labelled]
    return Timeline(lines, years, percent((today - shown.start).days))
