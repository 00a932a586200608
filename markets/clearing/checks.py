"""Faults in an auction's bids that no single row shows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from markets.clearing.auction import Auction
from markets.grid.checks import check_rights, path_faults
from markets.grid.rights import Bid, Right
from portal.errors import BadInput, Problem
from portal.products import Side

Fault = tuple[int, str, str]
NO_FIXED_LEGS = "A network service right cannot be self-scheduled. Give each fixed right a source and a sink."


def bid_faults(auction: Auction) -> list[Fault]:
    """The index, column and message of each bid that joins two islands or sells what is not held."""
    faults = [(index, "sink", message) for index, message in path_faults(auction.model, auction.bids)]
    return sorted([*faults, *_unheld_sells(auction), *_unbalanced_sells(auction.bids)])


def check_auction(auction: Auction) -> None:
    check_rights(auction.model, [*auction.held, *(auction.baseline or ()), *auction.fixed])
    if any(right.is_leg for right in auction.fixed):
        raise BadInput(Problem(NO_FIXED_LEGS))
    if faults := bid_faults(auction):
        raise BadInput(Problem(f"Bid {auction.bids[index].bid_id}: {message}") for index, _, message in faults)


def network_service_bids(bids: Sequence[Bid]) -> list[list[int]]:
    """The indices of the rows of each network service bid."""
    rows = defaultdict(list)
    for index, bid in enumerate(bids):
        if not (bid.source and bid.sink):
            rows[bid.participant, bid.bid_id].append(index)
    return list(rows.values())


def _holding(row: Bid | Right) -> tuple:
    return row.participant, row.source, row.sink, row.hedge


def _unheld_sells(auction: Auction) -> Iterator[Fault]:
    offers, holdings = defaultdict(list), defaultdict(list)
    sell = Side.SELL
    for index, bid in enumerate(auction.bids):
        if bid.side is sell:
            offers[_holding(bid)].append((index, bid))
    for right in auction.held:
        holdings[_holding(right)].append(right)
    for key, offered in offers.items():
        faults: dict[int, str] = {}
        for slot in auction.slots:
            here = {index: bid.mw for index, bid in offered if slot.holds(bid.time_class, bid.term)}
            held_mw = sum((right.mw for right in holdings[key] if slot.holds(right.time_class, right.term)), Decimal(0))
            if (offered_mw := sum(here.values())) > held_mw:
                when = ", ".join(part.label for part in slot if part)
                message = f"{key[0]} offers {offered_mw} MW of this right but holds {held_mw} MW ({when}). Offer less."
                faults = dict.fromkeys(here, message) | faults
        yield from ((index, "mw", message) for index, message in faults.items())


def _unbalanced_sells(bids: Sequence[Bid]) -> Iterator[Fault]:
    for rows in network_service_bids(bids):
        net_mw = sum(bids[index].mw if bids[index].sink else -bids[index].mw for index in rows)
        if bids[rows[0]].side is Side.SELL and net_mw:
            yield rows[0], "mw", f"Its sources and sinks differ by {abs(net_mw)} MW. Offer equal MW of each."
