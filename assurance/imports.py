"""Importing the positions that a market held in its former system."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache

from django.db import transaction

from assurance.basis import CURES, Basis
from assurance.calculation.awards import Award
from assurance.calculation.valuation import path_faults
from assurance.formats.awards import scan_awards
from assurance.models import PositionImport
from assurance.recomputation import queue_recompute
from markets.formats.scanned import Scanned
from markets.network.directory import Directory
from markets.register.awards import NewRight, record_awards, record_cause
from markets.register.models import EntryKind, RightKind
from portal import database
from portal.access import require
from portal.accounts.models import Participant, User
from portal.accounts.standing import lock_participants
from portal.amounts import apportion
from portal.audit import log as audit
from portal.calendar import MarketCalendar
from portal.clock import market_time
from portal.errors import Refused
from portal.products import Hedge
from portal.roles import Role
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.source import Source
from portal.terms import Month, Term

KW = Decimal("0.001")
LONGEST_NAME, CODE_LETTERS = 120, 16


@dataclass(frozen=True)
class Plan:
    """`awards` are cut to the days from the first month on. `holders` lacks those that are not participants yet."""

    awards: list[Award]
    holders: dict[str, int]
    newcomers: list[str]
    expired: int


def _digest(source: Source) -> str:
    return hashlib.sha256(source.data).hexdigest()


def _participants() -> NameIndex[Participant]:
    approved = list(Participant.objects.approved())
    return NameIndex({each.name: each for each in approved} | {each.code: each for each in approved}, "participant")


def _cut(awards: Iterable[Award], first_month: Month, calendar: MarketCalendar) -> list[Award | None]:
    """Each award's days from the first month on, with its price in proportion to their hours."""
    hours, first_day = cache(calendar.hours), first_month.first_day
    found: list[Award | None] = []
    for award in awards:
        if award.term.end <= first_day or not hours(award.term, award.time_class):
            found.append(None)
        elif award.term.start < first_day:
            term = Term(first_day, award.term.end)
            share = hours(term, award.time_class) / hours(award.term, award.time_class)
            found.append(award._replace(term=term, price=award.price * share))
        else:
            found.append(award)
    return found


def _award_fault(award: Award, basis: Basis) -> tuple[str, str] | None:
    if award.hedge is Hedge.OPTION and award.mw < 0:
        return "side", "The sale of an option cannot be imported. Take its MW off the row that bought it."
    if award.is_class_a:
        return "class_a", "A Class A right rests on its holder's contracts, so it is requested and not imported."
    if award.is_billed:
        return "billed", "Imported rights are billed as they are delivered. For one paid in full, give a price of 0."
    if award.auction_date is None or award.auction_date > basis.book.day:
        return "auction_date", "Give the date of the auction, which must have been held by today."
    if abs(award.mw) < KW or abs(round(award.mw, 3) - award.mw) > 1e-9:
        return "mw", "The register keeps MW to three decimal places. Round this."
    return None


def _check_rows(scanned: Scanned[Award], live: dict[int, Award], basis: Basis) -> None:
    @cache
    def location_fault(name: str) -> str:
        try:
            basis.directory.locate(name)
        except ValueError as error:
            return f"{error} Importing the monthly averages first adds the locations that the grid lacks."
        return ""

    needs = []
    for number, award in live.items():
        unknown = [(weight, fault) for name, weight in award.path.weights if (fault := location_fault(name))]
        for weight, fault in unknown:
            scanned.complain(number, "sink" if weight > 0 else "source", fault)
        if problem := _award_fault(award, basis):
            scanned.complain(number, *problem)
        elif basis.needs_history and not unknown and award.hedge is Hedge.OBLIGATION:
            needs.append((number, award.path, award.time_class))
    for number, reason in path_faults(needs, basis.history).items():
        scanned.complain(number, "source", f"{reason} {CURES}")


def plan(source: Source, first_month: Month, *, register_holders: bool, now: datetime) -> Plan:
    """Read and check a file, and save nothing. Raises BadInput with every fault, or Refused."""
    if earlier := PositionImport.objects.filter(digest=_digest(source)).select_related("cause").first():
        raise Refused(f"This file was imported on {market_time(earlier.cause.at)}. Its awards would count twice.")
    basis, participants = Basis.at(now), _participants()
    if first_month < Month.of(basis.book.day) - 1:
        raise Refused(
            "Give last month or a later one. Earlier months stay with the former system.", field="first_month"
        )
    index = basis.directory.index

    def identify(cell: str) -> str:
        if register_holders and cell not in participants and len(name := " ".join(cell.split())) <= LONGEST_NAME:
            return newcomers.setdefault(name.casefold(), cells.text(name))
        holder = participants(cell)
        holders[holder.name] = holder.pk
        return holder.name

    holders: dict[str, int] = {}
    newcomers: dict[str, str] = {}
    scanned = scan_awards(source, lambda cell: index(cell).name if cell in index else cells.text(cell), identify)
    cut = _cut(scanned.items, first_month, basis.book.calendar)
    live = {number: award for number, award in zip(scanned.row_numbers, cut, strict=True) if award}
    _check_rows(scanned, live, basis)
    scanned.raise_problems()
    if not live:
        raise Refused(f"No award in {source.name} runs into {first_month.label} or later, so there is none to import.")
    named = {award.participant for award in live.values()}
    return Plan(list(live.values()), holders, sorted(named - holders.keys()), len(cut) - len(live))


def _register(name: str, *, by: User, now: datetime) -> Participant:
    standing = Participant.objects.exclude(status=Participant.Status.REFUSED)
    if standing.filter(name__iexact=name).exists():
        raise Refused(f"{name} has applied to join. Approve its application first.")
    stem = re.sub("[^A-Z0-9]", "", name.upper())[:CODE_LETTERS] or "HOLDER"
    taken = {code.upper() for code in standing.filter(code__istartswith=stem).values_list("code", flat=True)}
    code = next(each for n in range(len(taken) + 1) if (each := f"{stem}{n + 1 if n else ''}") not in taken)
    kind, status = Participant.Kind.TRADER, Participant.Status.APPROVED
    company = Participant.objects.create(name=name, code=code, kind=kind, status=status, applied_at=now, decided_at=now)
    audit.record("assurance.holder_registered", company, by=by, now=now, participant=company)
    return company


def _new_right(award: Award, holder: int, directory: Directory) -> NewRight:
    """A sale is kept as the reverse right at the reverse price, which settles and nets to the same cent."""
    path, price = (award.path, award.price) if award.mw > 0 else (award.path.reversed(), -award.price)
    mw, ids = Decimal(f"{abs(award.mw):.3f}"), directory.ids
    how = (award.term, award.time_class, award.hedge, Decimal(f"{price:z.10f}"))
    if not path.legs:
        return NewRight(holder, ids[path.source], ids[path.sink], mw, *how, awarded_on=award.auction_date)
    legs: list[tuple[int, Decimal]] = []
    for sign in (-1, 1):
        ends = {ids[name]: Decimal(abs(weight)) for name, weight in path.legs if weight * sign > 0}
        legs += zip(ends, apportion(sign * mw, list(ends.values()), KW), strict=True)
    return NewRight(holder, None, None, mw, *how, RightKind.NSR, legs, award.auction_date)


@transaction.atomic
def import_positions(
    source: Source, first_month: Month, *, register_holders: bool = False, by: User, now: datetime
) -> PositionImport:
    """Put every award of the file in the register, or none."""
    require(by, Role.MARKET_ADMIN)
    database.lock("position imports")
    found = plan(source, first_month, register_holders=register_holders, now=now)
    holders = found.holders | {name: _register(name, by=by, now=now).pk for name in found.newcomers}
    lock_participants(*holders.values())
    directory, cause = Directory(), record_cause("Import of existing positions", key="positions", by=by, now=now)
    rights = [_new_right(award, holders[award.participant], directory) for award in found.awards]
    record_awards(rights, cause, kind=EntryKind.IMPORT)
    made = PositionImport.objects.create(
        cause=cause, file_name=source.name[-200:], digest=_digest(source), right_count=len(rights)
    )
    audit.record("assurance.positions_imported", made, by=by, now=now, rights=len(rights), first_month=str(first_month))
    queue_recompute("Existing positions imported", now=now)
    return made
