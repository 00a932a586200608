"""Gathering what a round is cleared on: its bids, the grid, the rights held and those that are self-scheduled."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import ROUND_DOWN, Decimal

from markets.auctions import offers
from markets.auctions.allocated import Arr, allocated
from markets.auctions.frozen import Manifest
from markets.auctions.ground import Basis, Ground
from markets.auctions.models import Auction, Round
from markets.auctions.standing import ROW_FIELDS, as_row
from markets.clearing.auction import Auction as Inputs
from markets.clearing.checks import bid_faults
from markets.clearing.masking import masked
from markets.grid.release import Release
from markets.grid.rights import Bid, Right
from markets.register import models as register
from markets.register.loading import LEG_UNIT_MW, Loader
from portal.accounts.models import Participant, Suspension
from portal.amounts import cut_mw
from portal.products import Side
from portal.tables.rows import collector_paused

# The register is public, so holdings under a bidder's mask would give its name away. Only a seller's are needed.
NOBODY = "-"


@collector_paused()
def gather_inputs(auction_round: Round, now: datetime) -> tuple[Inputs, Manifest, Basis]:
    """The inputs under masked names, the way back from them, and the digests of their ground."""
    auction, ground = auction_round.auction, Ground.of(auction_round.auction, now)
    ids, bids = _standing_rows(auction_round, ground.loader)
    loaded = _loaded_arrs(auction, ground.loader, now)
    earlier = auction.rounds.published().filter(number__lt=auction_round.number).first()
    before = ground.loader.held(auction.term, recorded_before=earlier.published_at) if earlier else None
    self_scheduled = list(_self_scheduled(auction_round, ground.loader))
    step = None if auction.step is None else float(auction.step)
    inputs = Inputs(
        grid=ground.loader.grid(ground.grid),
        bids=bids,
        held=[*_unnamed(ground.held, but={bid.participant for bid in bids if bid.side is Side.SELL}), *loaded],
        release=Release(float(auction.capability), auction_round.number, auction.round_count, step),
        baseline=None if before is None else [*_unnamed(before), *loaded],
        fixed=[Right(*arr[1:], term=auction.term, participant=NOBODY) for arr in self_scheduled],
    )
    faults = {bids[row].bid_id: _without_advice(message) for row, _, message in bid_faults(inputs)}
    left_out = [(pk, faults[bid.bid_id]) for pk, bid in zip(ids, bids, strict=True) if bid.bid_id in faults]
    ids = [pk for pk, bid in zip(ids, bids, strict=True) if bid.bid_id not in faults]
    inputs = masked(replace(inputs, bids=[bid for bid in bids if bid.bid_id not in faults]))
    names = [bid.participant for bid in inputs.bids], [bid.bid_id for bid in inputs.bids]
    return inputs, Manifest(ids, *names, [arr.participant_id for arr in self_scheduled], left_out), ground.basis()


def _without_advice(message: str) -> str:
    """The engine's advice is for someone who can still change the bid."""
    return f"{message.rsplit('. ', 1)[0]}."


def _unnamed(rights: Iterable[Right], but: Iterable[str] = ()) -> list[Right]:
    sellers = set(but)
    return [right if right.participant in sellers else right._replace(participant=NOBODY) for right in rights]


def _standing_rows(auction_round: Round, loader: Loader) -> tuple[list[int], list[Bid]]:
    """Each row's id, and the row as the engine takes it. Ids are made unique among all bidders."""
    codes = dict(Participant.objects.values_list("pk", "code"))
    ids: list[int] = []
    bids: list[Bid] = []
    offered: dict[str, list[int]] = defaultdict(list)
    stored = auction_round.bids.standing().values_list("pk", "participant", *ROW_FIELDS)
    for pk, owner, reference, *values in stored.iterator(20_000):
        bid = as_row((f"{owner} {reference}", *values), codes[owner])
        if bid.side is Side.SELL:
            offered[bid.bid_id].append(len(bids))
        ids.append(pk)
        bids.append(bid)
    parts = offers.reserved_parts(auction_round)
    rights = register.Right.objects.prefetch_related("legs").in_bulk([each[0].right_id for each in parts.values()])
    for rows in offered.values():
        right = rights[parts[ids[rows[0]]][0].right_id]
        for row, bid in zip(rows, _as_held([bids[row] for row in rows], right, loader), strict=True):
            bids[row] = bid
    return ids, bids


def _as_held(rows: list[Bid], right: register.Right, loader: Loader) -> Iterator[Bid]:
    """An offer frees what its right loads: under the weights that it keeps, and its legs in their exact proportions."""
    if right.source_id and right.sink_id:
        source = loader.name(right.source_id, right.source_weighting_id) or rows[0].source
        yield rows[0]._replace(source=source, sink=loader.name(right.sink_id, right.sink_weighting_id) or rows[0].sink)
        return
    legs = {loader.directory.names[leg.location_id]: leg for leg in right.legs.all()}
    offered = sum(row.mw for row in rows if row.sink)
    # Rounding down keeps several offers of one right within it; the larger side then gives up the few millionths.
    mw = {
        name: (leg.quantity_mw * offered / right.quantity_mw).quantize(LEG_UNIT_MW, ROUND_DOWN)
        for name, leg in legs.items()
    }
    if excess := sum(mw.values()):
        mw[max(mw, key=lambda name: mw[name] * excess)] -= excess
    for row in rows:
        leg = legs[at := row.sink or row.source]
        name = loader.name(leg.location_id, leg.weighting_id) or at
        yield row._replace(mw=abs(mw[at]), source=row.source and name, sink=row.sink and name)


def _in_model(arrs: Sequence[Arr], loader: Loader) -> list[Arr]:
    places = loader.directory.by_name
    return [arr for arr in arrs if places[arr.source].is_in_model and places[arr.sink].is_in_model]


def _loaded_arrs(auction: Auction, loader: Loader, now: datetime) -> list[Right]:
    arrs = _in_model(allocated().latest_arrs(now), loader) if auction.loads_arrs else []
    by_path: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for arr in arrs:
        by_path[arr.source, arr.sink] += arr.quantity_mw
    return [Right(*path, mw, term=auction.term, participant=NOBODY) for path, mw in sorted(by_path.items()) if mw]


def _self_scheduled(auction_round: Round, loader: Loader) -> Iterator[Arr]:
    """This round's part of each ARR, in tenths that add up to the whole. It takes over a cancelled round's part.

    A holder that is suspended at the close buys nothing in the round, and keeps the ARR.
    """
    auction = auction_round.auction
    if auction.kind != Auction.Kind.ANNUAL:
        return
    earlier = auction.rounds.live().filter(number__lt=auction_round.number).last()
    numbers = (earlier.number if earlier else 0, auction_round.number)
    suspended = set(Suspension.objects.in_force(auction_round.window.closes_at).values_list("participant", flat=True))
    for arr in _in_model(allocated().self_scheduled(auction.planning_year), loader):
        before, after = (cut_mw(arr.quantity_mw * number / auction.round_count) for number in numbers)
        if after > before and arr.participant_id not in suspended:
            yield arr._replace(quantity_mw=after - before)
