"""Offers to sell that net with their right only once they, or the right, are put another way."""

from collections import defaultdict
from collections.abc import Sequence

from assurance.calculation.contracts import periods_of
from markets.grid.awards import Award
from markets.grid.rights import Bid
from portal.calendar import MarketCalendar
from portal.products import Hedge, Side
from portal.terms import Term


def with_paths_joined(bids: Sequence[Bid]) -> list[Bid]:
    """A network service right with one source and one sink is held as that path, so its offer must be for the path."""
    legs: dict[object, list[Bid]] = defaultdict(list)
    joined: list[Bid] = []
    for bid in bids:
        (legs[bid.bid_id, bid.term] if bid.side is Side.SELL and bid.is_leg else joined).append(bid)
    for rows in legs.values():
        sources, sinks = [row for row in rows if row.source], [row for row in rows if row.sink]
        joined += [sinks[0]._replace(source=sources[0].source)] if len(sources) == len(sinks) == 1 else rows
    return joined


def splitting_offers(awards: Sequence[Award], bids: Sequence[Bid], calendar: MarketCalendar) -> set[Bid]:
    """Offers of part of a right that are no whole contracts of it, as a quarter of a year is. A sale makes months."""
    offers = [bid for bid in bids if bid.side is Side.SELL and bid.hedge is Hedge.OBLIGATION]
    held: dict[tuple[object, ...], set[Term]] = defaultdict(set)
    for award in awards if offers else ():
        if award.mw > 0 and award.hedge is Hedge.OBLIGATION:
            held[*award.path[:2], award.time_class].add(award.term)

    def splits(term: Term, rights: set[Term]) -> bool:
        offered = {period for period in periods_of(term, calendar) if period.first_month != period.last_month}
        covering = [right for right in rights if right.covers(term)]
        return bool(covering) and not any(offered.issubset(periods_of(right, calendar)) for right in covering)

    return {bid for bid in offers if bid.term and splits(bid.term, held[bid.source, bid.sink, bid.time_class])}
