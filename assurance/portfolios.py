"""The private half of a requirement's inputs: what participants hold, bid for and have not yet been billed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache

from assurance.basis import Basis, LoadedMarket
from assurance.calculation.awards import Award, Path
from assurance.calculation.requirement import ZERO, Portfolio, Requirement, requirement
from markets.auctions.models import Round
from markets.auctions.standing import standing_bids
from markets.grid.rights import Bid
from markets.register.models import RightKind
from markets.register.positions import LegRow, Movement, legs_of, movements, since
from markets.settlement.unbilled import Unbilled, unbilled
from portal.accounts.models import Participant
from portal.products import Hedge, TimeClass
from portal.tables.rows import collector_paused
from portal.terms import Month, Term


@dataclass(frozen=True)
class Portfolios:
    basis: Basis
    loaded: LoadedMarket
    by_participant: Mapping[int, Portfolio]

    def requirement(self, participant_id: int, more_bids: Iterable[Bid] = ()) -> Requirement:
        portfolio = self.by_participant[participant_id]
        return requirement(portfolio._replace(bids=[*portfolio.bids, *more_bids]), self.loaded.market)


def _settled_to(owed: Unbilled, today: date) -> date:
    """The day after the last one settled. In a market that has settled nothing, earlier months are not its own."""
    current = Month.of(today)
    return min(owed.settled_until or current.first_day, current.term.end)


def _service_path(legs: Iterable[LegRow], names: Mapping[int, str]) -> Path:
    sources: dict[str, float] = defaultdict(float)
    sinks: dict[str, float] = defaultdict(float)
    for leg in legs:
        (sinks if leg.mw > 0 else sources)[names[leg.location_id]] += float(abs(leg.mw))
    return Path.of_legs(sources, sinks)


def _awards(entries: list[Movement], codes: Mapping[int, str], basis: Basis, owed: Unbilled) -> dict[int, list[Award]]:
    """One award for each entry in the register: a sale at its own price, and a trade at the price first paid."""
    calendar, names = basis.book.calendar, basis.directory.names
    services = {pk: _service_path(legs, names) for pk, legs in legs_of(entry.position for entry in entries).items()}
    term_of, hours, class_of, hedge_of = cache(Term), cache(calendar.hours), cache(TimeClass), cache(Hedge)
    found: dict[int, list[Award]] = defaultdict(list)
    for entry in (entry for entry in entries if entry.position.mw):
        row = entry.position
        term, whole = term_of(row.start, row.end), term_of(row.right_start, row.right_end)
        is_class_a = row.kind == RightKind.CLASS_A
        day: date | None
        if entry.sale_price_per_mw is not None:
            day, price, is_billed = calendar.day_of(entry.at), float(entry.sale_price_per_mw), False
        else:
            day, price = row.awarded_on, float(row.price_per_mw)
            if term is not whole and price:
                price *= hours(term, row.time_class) / hours(whole, row.time_class)
            is_billed = row.kind == RightKind.CLASS_B and (not row.cost_mw or owed.is_billed_ahead(whole))
            if is_class_a or (row.kind == RightKind.NSR and not price):
                day = None  # It was allocated, and no auction priced it.
            elif row.cost_mw != row.mw and not is_billed:
                day, price = None, price * float(row.cost_mw / row.mw)
        path = (
            Path(names[row.source_id], names[row.sink_id]) if row.source_id and row.sink_id else services[row.right_id]
        )
        what = (codes[row.participant_id], path, class_of(row.time_class), term, float(row.mw), price, day)
        found[row.participant_id].append(Award(*what, hedge_of(row.hedge), is_class_a, is_billed, str(row.right_id)))
    return found


def bids_in(round_ids: Collection[int], codes: Mapping[int, str]) -> dict[int, list[Bid]]:
    """Standing bids by participant, with ids that stay apart across rounds."""
    found: dict[int, list[Bid]] = defaultdict(list)
    for (pk, round_id), bids in sorted(standing_bids(list(codes), round_ids).items()) if round_ids else ():
        found[pk] += [Bid(f"{round_id}/{bid.bid_id}", codes[pk], *bid[2:]) for bid in bids]
    return found


@collector_paused()
def load(participant_ids: Collection[int], now: datetime, *, also_rounds: Collection[int] = ()) -> Portfolios:
    """With the bids that have passed a credit review and await results, and those standing in `also_rounds`."""
    basis, owed = Basis.at(now), unbilled(participant_ids)
    settled_to = _settled_to(owed, basis.book.day)
    codes = dict(Participant.objects.filter(pk__in=participant_ids).order_by("pk").values_list("pk", "code"))
    awards = _awards(movements(since(settled_to), participant_ids=codes), codes, basis, owed)
    reviewed = Round.objects.pending().filter(reviewed_at__isnull=False).values_list("pk", flat=True)
    bids = bids_in({*reviewed, *also_rounds}, codes)
    portfolios = {
        pk: Portfolio(awards[pk], bids[pk], owed.settlement.get(pk, ZERO), owed.cost.get(pk, ZERO)) for pk in codes
    }
    return Portfolios(basis, basis.market(settled_to), portfolios)
