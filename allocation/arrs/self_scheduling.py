"""Turning ARRs into FTRs on the same path, through the annual auction."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from allocation import rules
from allocation.arrs.models import SelfSchedule
from allocation.calculations.holdings import grouped
from allocation.collateral import shortfall_text, shortfalls
from allocation.holdings import held
from allocation.locking import lock_allocation
from markets.auctions.models import Auction, Round
from markets.auctions.standing import progress
from markets.credit import credit
from markets.grid.rights import Right
from markets.network.models import Location
from markets.register.awards import NewRight
from markets.register.models import Entry, EntryKind, RightKind
from markets.register.timeline import Span, combine, least
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import trading_company
from portal.amounts import cut_mw
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import calendar_at, in_force_at
from portal.web import formats
from portal.windows import timetable


def held_all_year(participant_id: int, planning_year: int, now: datetime) -> dict[tuple[int, int], Decimal]:
    """The ARR MW that a participant has on each path on every day of the year."""
    year = calendar_at(now).planning_year(planning_year)
    paths = grouped(held(year, kinds=[RightKind.ARR], participant=participant_id), lambda row: row.path)
    return {path: cut_mw(least((row.span for row in own), year).quantity_mw) for path, own in paths.items()}


def _require_cover(chosen: SelfSchedule, now: datetime) -> None:
    """The ARR's credit offsets the FTR's cost, so what needs collateral is its settlement risk, as for Class A."""
    year = calendar_at(now).planning_year(chosen.planning_year)
    path = Right(chosen.source.name, chosen.sink.name, chosen.quantity_mw, term=year)
    for fault in credit().history_faults([path], now=now).values():
        raise Refused(fault, field="source")
    own = SelfSchedule.objects.filter(participant=chosen.participant_id, planning_year=chosen.planning_year)
    rows = own.values_list("participant", "source", "sink", "quantity_mw")
    for cover in shortfalls([NewRight(*row, year, kind=RightKind.CLASS_A) for row in rows], now):
        raise Refused(
            f"With all your self-schedules {shortfall_text(cover)}. Post more, or give fewer MW.", field="quantity_mw"
        )


def first_rounds(**conditions: Any) -> QuerySet[Round]:
    """The first round, of those not cancelled, of each annual auction."""
    rounds = Round.objects.live().filter(auction__kind=Auction.Kind.ANNUAL, **conditions)
    return rounds.order_by("auction_id", "number").distinct("auction_id")


def backed_self_schedules(planning_year: int) -> list[tuple[SelfSchedule, Decimal]]:
    """Each with the MW that ARRs back when the first annual round closes: their import may have been undone."""
    chosen = list(SelfSchedule.objects.filter(planning_year=planning_year).select_related("source", "sink"))
    entries = Entry.objects.filter(right__kind=RightKind.ARR, participant__in={each.participant_id for each in chosen})
    withdrawn = entries.filter(kind=EntryKind.CORRECTION)
    if first := first_rounds(auction__planning_year=planning_year).first():
        entries, withdrawn = (rows.filter(cause__at__lte=first.window.closes_at) for rows in (entries, withdrawn))
    names, backed = ("participant", "right__source", "right__sink"), []
    affected = {tuple(key): at for *key, at in withdrawn.values_list(*names, "cause__at")}
    for each in chosen:
        mw = each.quantity_mw
        if at := affected.get(key := (each.participant_id, each.source_id, each.sink_id)):
            rows = entries.filter(**dict(zip(names, key, strict=True))).values_list("start", "end", "quantity_mw")
            spans = combine(Span(*row) for row in rows)
            mw = min(mw, cut_mw(least(spans, calendar_at(at).planning_year(planning_year)).quantity_mw))
        if mw:
            backed.append((each, mw))
    return backed


def is_fixed(planning_year: int, now: datetime) -> bool:
    """Once the first annual round has closed or, where there is none, the year has begun."""
    rounds, calendar = progress(Auction.Kind.ANNUAL, planning_year, now), calendar_at(now)
    has_begun = calendar.planning_year(planning_year).start <= calendar.day_of(now)
    return bool(rounds.closed) or (has_begun and not rounds.unfinished)


@transaction.atomic
def self_schedule(
    planning_year: int, source: Location, sink: Location, quantity_mw: Decimal, *, by: User, now: datetime
) -> SelfSchedule:
    """Set the MW of a path to self-schedule; 0 takes it back, which a suspended company may still do."""
    require(by, Role.TRADE)
    company = trading_company(by, now) if quantity_mw else by.company
    if first := first_rounds(auction__planning_year=planning_year).first():
        timetable.locked(first.window_id, shared=True)
    lock_allocation()
    if is_fixed(planning_year, now):
        raise Refused(f"Self-scheduling for {planning_year} ended with the first round of its annual auction.")
    most_mw = held_all_year(company.pk, planning_year, now).get((source.pk, sink.pk), Decimal(0))
    if not 0 <= quantity_mw <= most_mw:
        holding = f"{formats.mw(most_mw)} MW of ARRs on {source} → {sink} for all of {planning_year}"
        raise Refused(f"You hold {holding}. Self-schedule no more than that.", field="quantity_mw")
    path: dict[str, Any] = {"participant": company, "planning_year": planning_year, "source": source, "sink": sink}
    chosen = SelfSchedule.objects.filter(**path).first() or SelfSchedule(**path, quantity_mw=Decimal(0))
    is_more, chosen.quantity_mw = quantity_mw > chosen.quantity_mw, quantity_mw
    chosen.save()
    if is_more and in_force_at(now)[rules.COLLATERAL_REVIEW]:
        _require_cover(chosen, now)
    seen: dict[str, Any] = {"participant": company, "staff": (), "quantity_mw": formats.mw(quantity_mw)}
    audit.record("allocation.arr_self_scheduled", chosen, by=by, now=now, **seen)
    if not quantity_mw:
        SelfSchedule.objects.filter(pk=chosen.pk).delete()
    return chosen


def trim_self_schedules(participant_id: int, now: datetime) -> None:
    """After ARRs were lost, cut back what can still change to what is still held."""
    own = SelfSchedule.objects.filter(participant=participant_id)
    for year in set(own.values_list("planning_year", flat=True)):
        if is_fixed(year, now):
            continue
        holdings = held_all_year(participant_id, year, now)
        for chosen in own.filter(planning_year=year):
            if (mw := holdings.get((chosen.source_id, chosen.sink_id), Decimal(0))) < chosen.quantity_mw:
                own.filter(pk=chosen.pk).update(quantity_mw=mw)
                body = f"You now hold {formats.mw(mw)} MW for the whole year, so that is what is self-scheduled."
                notify(
                    members_of(participant_id),
                    f"{chosen} is cut",
                    body,
                    url=f"{reverse('allocation:arrs')}?planning_year={year}",
                    now=now,
                )
    own.filter(quantity_mw=0).delete()
