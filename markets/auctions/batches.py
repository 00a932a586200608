"""Reading bids for a round and checking them against it, however they came."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import connection, models

from markets.auctions import islands
from markets.auctions.models import Auction, Round
from markets.auctions.models.bids import LONGEST_REFERENCE
from markets.auctions.offers import legs_in_tenths
from markets.credit import credit
from markets.formats.bids import COLUMNS, UNNAMED_BIDDER, scan_bid_rows, scan_bids
from markets.formats.scanned import Scanned
from markets.grid.rights import Bid
from markets.network.directory import Directory
from markets.network.models import NetworkModel
from markets.register.models import Right
from markets.register.positions import LegRow
from portal.accounts.models import Participant
from portal.errors import Refused
from portal.products import Hedge, Side, TimeClass
from portal.tables.names import name_key
from portal.tables.rows import collector_paused
from portal.tables.source import Source
from portal.tables.wording import some
from portal.terms import Term

TypedRows = Mapping[int, Mapping[str, str]]
TYPED_COLUMNS = [column.name for column in COLUMNS if column.name != "participant"]


class Existing(models.TextChoices):
    """What a batch does to the bids that stand already."""

    KEEP = "keep", "Keep them, and add these"
    AMEND = "amend", "Replace those with the same bid_id, and keep the rest"
    REPLACE = "replace", "Withdraw them all, so that only these stand"


@dataclass(frozen=True)
class Batch:
    """A file, or rows by their number with cells by column name. It is entered whole or not at all.

    With `as_ours`, rows are entered for the user's company whoever they name. `right_id` is the one right that
    its offers sell; without it they draw on any like rights, oldest first. With `is_one_bid`, typed rows without
    an id share one, as a network service right's must.
    """

    content: Source | TypedRows
    origin: str = "Typed"
    existing: Existing = Existing.KEEP
    as_ours: bool = False
    right_id: int | None = None
    is_one_bid: bool = False


def offer_rows(right: Right, mw: Decimal, price: Decimal, term: Mapping[str, str]) -> TypedRows:
    """An offer of `mw` of a right at `price` $/MW. A network service right's sinks carry the price."""
    shared = {"class": right.time_class, "hedge": right.hedge, "side": Side.SELL.value, **term}
    if right.source and right.sink:
        return {1: {**shared, "source": right.source.name, "sink": right.sink.name, "mw": str(mw), "price": str(price)}}
    legs = list(right.legs.select_related("location"))
    scaled = legs_in_tenths([LegRow(leg.location_id, leg.weighting_id, leg.quantity_mw) for leg in legs], mw)
    if not all(scaled.values()):
        raise Refused("That is too little for every leg of the right to have 0.1 MW. Offer more.", field="quantity_mw")
    ends = (
        {"sink": leg.location.name, "price": str(price)}
        if leg.quantity_mw > 0
        else {"source": leg.location.name, "price": "0"}
        for leg in legs
    )
    sizes = (str(abs(scaled[leg.location_id])) for leg in legs)
    return {n: {**shared, **end, "mw": size} for n, (end, size) in enumerate(zip(ends, sizes, strict=True), 1)}


@collector_paused()
def read_batch(
    batch: Batch, auction_round: Round, company: Participant, directory: Directory, now: datetime
) -> Scanned[Bid]:
    """The bids as they would be stored, each with its term and each strip split into years, and their faults."""
    auction = auction_round.auction
    options: dict[str, Any] = {"participant": company.code, "first_id": _next_number(auction_round, company)}
    model = NetworkModel.objects.require_active()
    locate = directory.locate_biddable
    if isinstance(batch.content, Source):
        scanned = scan_bids(batch.content, locate, **options)
    else:
        shared_id = str(options["first_id"]) if batch.is_one_bid else ""
        typed = {number: {**row, "bid_id": row.get("bid_id") or shared_id} for number, row in batch.content.items()}
        rows = [(number, [str(row.get(name, "")).strip() for name in TYPED_COLUMNS]) for number, row in typed.items()]
        scanned = scan_bid_rows([(0, TYPED_COLUMNS), *rows], locate, **options)
    if not (scanned.items or scanned.problems):
        scanned.complain(None, "", "There are no bids here. Give at least one.")
    if not batch.as_ours:
        _check_bidder(scanned, company)
    scanned.items = [bid if bid.term else bid._replace(term=auction.default_term) for bid in scanned.items]
    for place, column, message in [
        *_round_faults(scanned.items, auction),
        *_path_faults(scanned.items, model, directory, now),
    ]:
        scanned.complain(scanned.row_numbers[place], column, message)
    if auction.kind == Auction.Kind.LONG_TERM:
        _split_strips(scanned, auction)
    for number in sorted({n for n, bid in zip(scanned.row_numbers, scanned.items, strict=True) if _is_too_long(bid)}):
        scanned.complain(number, "bid_id", f"Shorten the id to {LONGEST_REFERENCE} characters, with any strip's year.")
    return scanned


def _is_too_long(bid: Bid) -> bool:
    return len(bid.bid_id) > LONGEST_REFERENCE


def _next_number(auction_round: Round, company: Participant) -> int:
    """The first of the ids that are given to bids without one. A strip's years share its number."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT max(split_part(reference, '/', 1)::bigint) FROM auctions_bid "
            "WHERE round_id = %s AND participant_id = %s AND reference ~ '^[0-9]{1,15}(/|$)'",
            [auction_round.pk, company.pk],
        )
        return (cursor.fetchone()[0] or 0) + 1


def _check_bidder(scanned: Scanned[Bid], company: Participant) -> None:
    ours = {name_key(name) for name in (company.code, company.name, UNNAMED_BIDDER)}
    others = sorted(name for name in {bid.participant for bid in scanned.items} if name_key(name) not in ours)
    if others:
        named = set(others)
        rows = [row for row, bid in zip(scanned.row_numbers, scanned.items, strict=True) if bid.participant in named]
        subject = f"This row and {len(rows) - 1:,} more name" if rows[1:] else "This row names"
        scanned.complain(
            rows[0],
            "participant",
            f"{subject} others ({some(others, len(others))}), and you can bid only for {company.code}. Remove those "
            "rows, or choose to enter every row as ours (`as_ours` in the API).",
        )


def _term_fault(term: Term, auction: Auction) -> str:
    periods = auction.periods
    if any(term.start == each.start for each in periods) and any(term.end == each.end for each in periods):
        return ""
    choice = f"{some(periods, len(periods), most=12)}, or several in a row" if periods[1:] else f"only {periods[0]}"
    return f"{term} is not on sale. This auction sells {choice}."


def _round_faults(bids: Sequence[Bid], auction: Auction) -> Iterator[tuple[int, str, str]]:
    term_faults = {term: _term_fault(term, auction) for term in {bid.term for bid in bids} if term}
    is_long_term = auction.kind == Auction.Kind.LONG_TERM
    for place, bid in enumerate(bids):
        if bid.term and term_faults[bid.term]:
            yield place, "start", term_faults[bid.term]
        if is_long_term:
            if bid.time_class is not TimeClass.ALL_HOURS:
                yield place, "class", "Class B rights cover all hours. Write 24H."
            if bid.hedge is not Hedge.OBLIGATION:
                yield place, "hedge", "Class B rights are obligations. Write OBLIGATION."
            if bid.is_leg:
                yield place, "sink" if bid.source else "source", "A Class B right has a source and a sink. Give both."


def _path_faults(
    bids: Sequence[Bid], model: NetworkModel, directory: Directory, now: datetime
) -> Iterator[tuple[int, str, str]]:
    faults = dict(islands.path_faults(bids, model, directory, now))
    buys = [place for place, bid in enumerate(bids) if bid.side is Side.BUY and place not in faults]
    faults |= {buys[at]: why for at, why in credit().history_faults([bids[place] for place in buys], now=now).items()}
    return ((place, "sink" if bids[place].sink else "source", message) for place, message in faults.items())


def _split_strips(scanned: Scanned[Bid], auction: Auction) -> None:
    """Each year of a strip is a bid of its own, with the strip's MW and price and the year after its id."""
    bids, numbers, seen = [], [], set()
    for number, bid in zip(scanned.row_numbers, scanned.items, strict=True):
        years = [year for year in auction.periods if bid.term and bid.term.covers(year)]
        strip = [bid._replace(bid_id=f"{bid.bid_id}/{year.start.year}", term=year) for year in years]
        for each in strip if years[1:] else [bid]:
            bids.append(each)
            numbers.append(number)
    if not scanned.problems:
        for number, bid in zip(numbers, bids, strict=True):
            if bid.bid_id in seen:
                scanned.complain(number, "bid_id", f"A year of a strip has the id {bid.bid_id} too. Choose another.")
            seen.add(bid.bid_id)
    scanned.items, scanned.row_numbers = bids, numbers
