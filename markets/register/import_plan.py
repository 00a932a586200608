"""Reading and checking a file of existing rights, of either layout, before anything is saved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from markets.credit import credit
from markets.formats import awards
from markets.formats.scanned import Scanned
from markets.grid import rights as engine
from markets.grid.model import GridModel
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from markets.register.awards import NewRight
from markets.register.awards_table import scan_awarded
from markets.register.held_table import scan_rights
from markets.register.holders import Holders
from markets.register.models import KW, RightKind
from portal.calendar import MarketCalendar
from portal.errors import BadInput, Problem, Refused
from portal.products import Hedge, TimeClass
from portal.rulebook.book import in_force_at
from portal.tables.header import has_columns
from portal.tables.reader import raw_rows
from portal.tables.source import Source
from portal.terms import Month, Term

LONGEST_TERM_YEARS = 30
PRICE_UNIT = Decimal("1e-10")


@dataclass(frozen=True)
class Plan:
    """`holders` names them by id. One below zero is not a participant yet. `expired` rights are left out."""

    rights: list[NewRight]
    holders: dict[int, str]
    expired: int

    @property
    def newcomers(self) -> dict[int, str]:
        return {pk: name for pk, name in self.holders.items() if pk < 0}


def _fault(right: NewRight) -> tuple[str, str] | None:
    if right.kind in (RightKind.CLASS_A, RightKind.ARR):
        return "kind", "Class A rights and ARRs rest on load and contracts. Import them under Allocations."
    if (right.kind == RightKind.NSR) != bool(right.legs):
        return "kind", "An NSR, and no other right, has a row for each of its ends. Leave the kind empty."
    if right.kind == RightKind.CLASS_B and (right.time_class, right.hedge) != (TimeClass.ALL_HOURS, Hedge.OBLIGATION):
        return "kind", "A Class B year is a 24H obligation. Correct its class, its hedge or its kind."
    if right.source_id and right.source_id == right.sink_id:
        return "sink", "The source and the sink are the same. Change one of them."
    if right.quantity_mw <= 0 or any(mw % KW for mw in (right.quantity_mw, *(mw for _, mw in right.legs))):
        return "mw", "Give MW above zero, to at most three decimal places."
    if right.hedge is Hedge.OPTION and right.price_per_mw < 0:
        return "price", "An option's price is never below zero. Correct the price or the hedge."
    if right.term.end.year - right.term.start.year > LONGEST_TERM_YEARS:
        return "end", f"The term is longer than {LONGEST_TERM_YEARS} years. Correct it."
    return None


def _planning_years(term: Term, calendar: MarketCalendar) -> set[int]:
    return {calendar.planning_year_of(day) for day in (term.start, term.last_day)}


def right_faults(rights: Sequence[NewRight], directory: Directory, now: datetime) -> Iterator[tuple[int, str, str]]:
    """Each fault's index, column and message."""
    book = in_force_at(now)
    grid = GridModel(grid_inputs(book, directory=directory)) if NetworkModel.objects.active() else None
    for index, right in enumerate(rights):
        ends = [directory.by_id[end] for end in (right.source_id, right.sink_id, *(at for at, _ in right.legs)) if end]
        if fault := _fault(right):
            yield index, *fault
        elif not book.calendar.hours(right.term, right.time_class):
            yield index, "class", f"{right.term} has no {right.time_class.label.lower()} hours. Correct the term."
        elif right.kind == RightKind.CLASS_B and len(_planning_years(right.term, book.calendar)) > 1:
            cure = "Class B is billed a year at a time. Give each planning year its own row, with that year's price."
            yield index, "end", cure
        elif grid and (message := grid.locations.fault(end.name for end in ends if end.is_in_model)):
            yield index, "source", message


def _history_faults(rights: Sequence[NewRight], directory: Directory, now: datetime) -> dict[int, str]:
    names, rows = directory.names, []
    for index, right in enumerate(rights):
        ends = [("", names[at]) if mw > 0 else (names[at], "") for at, mw in right.legs if mw]
        ends += [(names[right.source_id], names[right.sink_id])] if right.source_id and right.sink_id else []
        rows += [
            engine.Right(*end, right.quantity_mw, right.time_class, right.hedge, right_id=str(index)) for end in ends
        ]
    return {int(rows[place].right_id): why for place, why in credit().history_faults(rows, now=now).items()}


def _cut(scanned: Scanned[NewRight], first_day: date, calendar: MarketCalendar) -> Scanned[NewRight]:
    """Each right's days from `first_day` on, with its price in proportion to their hours."""
    hours = cache(calendar.hours)
    found: Scanned[NewRight] = Scanned(scanned.file, [], [], scanned.problems)
    for number, right in zip(scanned.row_numbers, scanned.items, strict=True):
        kept = right
        if right.term.start < first_day:
            term = Term(first_day, right.term.end)
            if term.end <= first_day or not (left := hours(term, right.time_class)):
                continue
            price = right.price_per_mw * left / hours(right.term, right.time_class)
            kept = right._replace(term=term, price_per_mw=price.quantize(PRICE_UNIT))
        found.items.append(kept)
        found.row_numbers.append(number)
    return found


def _is_awards_file(source: Source) -> bool:
    """A clear's awards.csv has the columns of held rights, but its `mw` and `price` are those that were bid."""
    rows = raw_rows(source, awards.COLUMNS)
    if has_columns(rows, ["awarded_mw"]):
        message = (
            "With this column, mw and price are what was asked for. Copy the MW awarded into mw and any clearing "
            "price into price, and delete this column."
        )
        raise BadInput(Problem(message, source.name, column="awarded_mw"))
    return awards.has_awards(rows)


def plan_import(source: Source, first_month: Month | None, *, register_holders: bool, now: datetime) -> Plan:
    """Raises BadInput with every fault, or Refused."""
    book, directory, holders = in_force_at(now), Directory(), Holders(takes_newcomers=register_holders)
    if first_month and first_month < Month.of(book.day) - 1:
        message = "Give last month or a later one. Earlier months stay with the former system."
        raise Refused(message, field="first_month")
    first_day = first_month.first_day if first_month else date.min
    if _is_awards_file(source):
        whole, expired = scan_awarded(source, directory, holders, first_day, book.day)
    else:
        whole, expired = scan_rights(source, directory, holders), 0
    scanned = _cut(whole, first_day, book.calendar)
    faults = {index: (column, why) for index, column, why in right_faults(scanned.items, directory, now)}
    sound = [index for index in range(len(scanned.items)) if index not in faults]
    for place, why in _history_faults([scanned.items[index] for index in sound], directory, now).items():
        faults[sound[place]] = "source", why
    for index, fault in sorted(faults.items()):
        scanned.complain(scanned.row_numbers[index], *fault)
    rights = scanned.accepted()
    expired += len(whole.items) - len(rights)
    if not rights and first_month and expired:
        raise Refused(f"No right in {source.name} runs into {first_month.label} or later, so there is none to import.")
    if not rights:
        raise Refused(f"{source.name} lists no rights. Add a row for each.")
    return Plan(rights, {right.participant_id: holders.names[right.participant_id] for right in rights}, expired)
