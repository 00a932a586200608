"""The private half of a requirement's inputs: what participants hold, bid for and have not yet been billed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache

from assurance import revisions
from assurance.basis import Basis, LoadedMarket
from assurance.calculation.offers import with_paths_joined
from assurance.calculation.requirement import ZERO, Portfolio, Requirement, requirement
from assurance.weights import Versions
from markets.auctions.standing import standing_bids
from markets.grid.awards import Award, Path
from markets.grid.rights import Bid
from markets.register.models import RightKind
from markets.register.positions import LegRow, legs_of, movements, since
from markets.settlement.unbilled import Unbilled, unbilled
from portal.accounts.models import Participant
from portal.products import Hedge, Side, TimeClass
from portal.tables.rows import collector_paused
from portal.terms import Month, Term


@dataclass(frozen=True)
class Portfolios:
    basis: Basis
    public: LoadedMarket
    by_participant: Mapping[int, Portfolio]

    def requirement(self, participant_id: int, more_bids: Iterable[Bid] = ()) -> Requirement:
        portfolio = self.by_participant[participant_id]
        more = _offered_as_held(list(more_bids), portfolio.awards, self.basis.versions)
        return requirement(portfolio._replace(bids=[*portfolio.bids, *more]), self.public.market)


def _settled_to(owed: Unbilled, today: date) -> date:
    """The day after the last one settled. In a market that has settled nothing, earlier months are not its own."""
    current = Month.of(today)
    return min(owed.settled_until or current.first_day, current.term.end)


def _service_path(legs: Iterable[LegRow], name: Callable[[int, int | None], str]) -> Path:
    sources: dict[str, float] = defaultdict(float)
    sinks: dict[str, float] = defaultdict(float)
    for leg in legs:
        ends = sinks if leg.quantity_mw > 0 else sources
        ends[name(leg.location_id, leg.weighting_id)] += float(abs(leg.quantity_mw))
    return Path.of_legs(sources, sinks)


def _awards(codes: Mapping[int, str], basis: Basis, owed: Unbilled, settled_to: date) -> dict[int, list[Award]]:
    """One award for each entry in the register: a sale at its own price, and a trade at the price first paid."""
    calendar, names = basis.book.calendar, basis.directory.names
    entries, undated = movements(since(settled_to), participant_ids=codes), basis.undated_imports(settled_to)
    versions: dict[int | None, str] = {version.weighting_id: version.name for version in basis.versions}

    def name(location_id: int, weighting_id: int | None) -> str:
        return versions.get(weighting_id) or names[location_id]

    services = {pk: _service_path(legs, name) for pk, legs in legs_of(entry.position for entry in entries).items()}
    term_of, hours, class_of, hedge_of = cache(Term), cache(calendar.hours), cache(TimeClass), cache(Hedge)
    found: dict[int, list[Award]] = defaultdict(list)
    for entry in (entry for entry in entries if entry.position.quantity_mw):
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
            elif row.cost_mw != row.quantity_mw and not is_billed:
                day, price = None, price * float(row.cost_mw / row.quantity_mw)
            elif row.right_id in undated:
                day = None
        if row.source_id and row.sink_id:
            path = Path(name(row.source_id, row.source_weighting_id), name(row.sink_id, row.sink_weighting_id))
        else:
            path = services[row.right_id]
        what = (codes[row.participant_id], path, class_of(row.time_class), term, float(row.quantity_mw), price, day)
        found[row.participant_id].append(Award(*what, hedge_of(row.hedge), is_class_a, is_billed, str(row.right_id)))
    return found


def _offered_as_held(bids: list[Bid], awards: Sequence[Award], versions: Versions) -> list[Bid]:
    """An offer names a hub or zone, and nets with the right that it sells under whichever weights that has."""
    plain = {version.name: version.location for version in versions if version.is_earlier}
    if not (plain and bids):
        return bids
    paths = {award.path[:2] for award in awards}
    earlier = {(plain.get(source, source), plain.get(sink, sink)): (source, sink) for source, sink in sorted(paths)}
    return [
        bid._replace(source=ends[0], sink=ends[1])
        if bid.side is Side.SELL and (named := (bid.source, bid.sink)) not in paths and (ends := earlier.get(named))
        else bid
        for bid in with_paths_joined(bids)
    ]


def _bids_in(round_ids: Collection[int], codes: Mapping[int, str]) -> dict[int, list[Bid]]:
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
    awards = _awards(codes, basis, owed, settled_to)
    standing = _bids_in({*revisions.reviewed_rounds(), *also_rounds}, codes)
    bids = {pk: _offered_as_held(standing[pk], awards[pk], basis.versions) for pk in codes}
    portfolios = {
        pk: Portfolio(awards[pk], bids[pk], owed.settlement.get(pk, ZERO), owed.cost.get(pk, ZERO)) for pk in codes
    }
    return Portfolios(basis, basis.market(settled_to), portfolios)
