"""What a bid or a right must be like, whatever the grid and the auction, and however it was entered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from markets.grid.rights import Bid, Right
from portal.products import Hedge, Side
from portal.tables.wording import quoted

MOST_STEPS = 10
SHARED_BY_LEGS = {"participant": "participant", "time_class": "class", "term": "start"}


class Fault(NamedTuple):
    place: int  # Among the rows that were checked, from 0.
    column: str
    message: str


def bid_faults(bids: Sequence[Bid], *, complete: bool = True) -> Iterator[Fault]:
    """Where some rows could not be read, `complete` is false, and no bid is blamed for lacking them."""
    groups: dict[str, list[int]] = defaultdict(list)
    option = Hedge.OPTION  # Looking a member up is slow enough to matter in this loop.
    for place, bid in enumerate(bids):
        source, sink = bid.source, bid.sink
        if source == sink:
            yield _path_fault(place, bid)
        elif not (source and sink):
            groups[bid.bid_id].append(place)
        elif bid.hedge is option and bid.price <= 0 and (bid.price or bid.side is Side.BUY):
            yield Fault(place, "price", "An option's price must be above zero. Raise it, or bid for an obligation.")
    yield from _repeated_ids(bids)
    for places in groups.values():
        yield from _leg_faults(bids, places, "bid_id", complete, {**SHARED_BY_LEGS, "side": "side"})
        if bids[places[0]].side is Side.BUY:
            yield from _staircase_faults(bids, places)
        elif complete:
            yield from _balance_faults(bids, places)


def right_faults(rights: Sequence[Right], *, complete: bool = True) -> Iterator[Fault]:
    groups: dict[str | int, list[int]] = defaultdict(list)
    for place, right in enumerate(rights):
        if right.source == right.sink:
            yield _path_fault(place, right)
        elif right.is_leg:
            groups[right.right_id or place].append(place)
    for places in groups.values():
        # A right that changed hands in part has a balanced set of legs for each holder and term.
        holdings: dict[object, list[int]] = defaultdict(list)
        for place in places:
            holdings[rights[place].participant, rights[place].term].append(place)
        for holding in holdings.values():
            yield from _leg_faults(rights, holding, "right_id", complete, SHARED_BY_LEGS)
            if complete:
                yield from _balance_faults(rights, holding)


def _path_fault(place: int, row: Bid | Right) -> Fault:
    if row.source:
        return Fault(place, "sink", "The source and the sink are the same. Change one of them.")
    return Fault(place, "source", "This row has neither a source nor a sink. Fill them in.")


def _repeated_ids(bids: Sequence[Bid]) -> Iterator[Fault]:
    if len(set(map(attrgetter("bid_id"), bids))) == len(bids):
        return
    firsts: dict[str, Bid] = {}
    for place, bid in enumerate(bids):
        if bid.bid_id in firsts and not (bid.is_leg and firsts[bid.bid_id].is_leg):
            yield Fault(place, "bid_id", f"Another bid has the id {quoted(bid.bid_id)} too. Give each its own.")
        firsts.setdefault(bid.bid_id, bid)


def _leg_faults(
    rows: Sequence[Bid | Right], places: list[int], id_column: str, complete: bool, shared: dict[str, str]
) -> Iterator[Fault]:
    first = rows[places[0]]
    sources = {rows[place].source for place in places} - {""}
    has_sink = any(rows[place].sink for place in places)
    if not (sources and has_sink):
        if complete:
            end = "sink" if sources else "source"
            cure = f"Fill it in, or, for a network service right, add a {end} row with the same {id_column} and term."
            yield Fault(places[0], end, f"This row has no {end}. {cure}")
        return
    for place in places:
        row = rows[place]
        if row.hedge is not Hedge.OBLIGATION:
            yield Fault(place, "hedge", "A network service right is an obligation. Write OBLIGATION.")
        if row.sink in sources:
            yield Fault(place, "sink", f"{quoted(row.sink)} is also a source of this right. Keep it on one side.")
        for field, column in shared.items():
            if getattr(row, field) != getattr(first, field):
                yield Fault(place, column, f"This differs from the first row with this {id_column}. Make them alike.")


def _staircase_faults(bids: Sequence[Bid], places: list[int]) -> Iterator[Fault]:
    curves: dict[tuple[str, str], list[int]] = defaultdict(list)
    for place in places:
        curves[bids[place].source, bids[place].sink].append(place)
    for (source, sink), steps in curves.items():
        if len(steps) > MOST_STEPS:
            message = f"{quoted(source or sink)} has more than {MOST_STEPS} steps. Join some of them."
            yield Fault(steps[MOST_STEPS], "mw", message)
        for earlier, later in pairwise(steps):
            rise = bids[later].price - bids[earlier].price
            if rise < 0 if source else rise > 0:
                rule = "A source's prices must rise" if source else "A sink's prices must fall"
                yield Fault(later, "price", f"{rule} from step to step. Reorder the rows of {quoted(source or sink)}.")


def _balance_faults(rows: Sequence[Bid | Right], places: list[int]) -> Iterator[Fault]:
    injected = [rows[place].mw for place in places if rows[place].source]
    withdrawn = [rows[place].mw for place in places if rows[place].sink]
    if injected and withdrawn and sum(injected) != sum(withdrawn):
        totals = f"The sources add up to {sum(injected):f} MW and the sinks to {sum(withdrawn):f} MW"
        yield Fault(places[0], "mw", f"{totals}. A network service right's must be equal.")
