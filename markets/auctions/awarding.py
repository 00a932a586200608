"""Turning a verified result into outcomes, public awards and entries in the register."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from markets.auctions import frozen, offers
from markets.auctions.frozen import Manifest
from markets.auctions.models import Auction, Award, Clear, Outcome, Round
from markets.auctions.standing import ROW_FIELDS, as_row
from markets.clearing.result import Result
from markets.grid import rights
from markets.network.directory import Directory
from markets.register.awards import NewRight, record_awards
from markets.register.earmarks import Part
from markets.register.models import Cause, RightKind
from markets.register.movements import record_sales
from portal.amounts import cut_mw, to_cents
from portal.database import copy_rows
from portal.products import Side
from portal.tables.rows import collector_paused

AWARD_COLUMNS = (
    *("round_id", "number", "participant_id", "is_self_scheduled", "source", "sink", "quantity_mw", "price_per_mw"),
    *("time_class", "hedge", "side", "start", "end"),
)
PRICE_UNIT = Decimal("1e-10")


class Won(NamedTuple):
    """One award: its rows, each with the MW awarded and the clearing price. `bid_id` is None if self-scheduled."""

    participant_id: int
    bid_id: int | None
    rows: list[rights.Bid]

    @property
    def mw(self) -> Decimal:
        return sum((row.mw for row in self.rows if row.sink), Decimal(0))

    @property
    def price_per_mw(self) -> Decimal:
        """For a network service right, what its legs come to, each to the cent, over the MW of its sinks."""
        if not self.rows[0].is_leg:
            return self.rows[0].price
        legs = (to_cents(row.mw * row.price) * (1 if row.sink else -1) for row in self.rows)
        return (sum(legs, Decimal(0)) / self.mw).quantize(PRICE_UNIT)


@collector_paused()
def award(clear: Clear, cause: Cause, report: Callable[[float, str], None]) -> list[Won]:
    """The caller holds the locks of the round and of its participants."""
    report(0.15, "Recording each bid's outcome")
    auction_round, manifest, result = clear.round, frozen.manifest_of(clear), frozen.result_of(clear)
    awarded_mw = list(map(cache(cut_mw), result.awarded_mw.tolist()))
    prices = list(map(cache(to_cents), result.clearing_price.tolist()))
    outcomes = zip(*manifest[:3], result.cleared_mw.tolist(), awarded_mw, prices, strict=True)
    copy_rows(Outcome, ("bid_id", "bidder", "masked_id", "cleared_mw", "awarded_mw", "clearing_price"), outcomes)

    report(0.4, "Recording the awards")
    figures = {manifest.bid_ids[row]: (awarded_mw[row], prices[row]) for row in np.flatnonzero(result.awarded_mw)}
    wins = sorted([*_self_scheduled(clear, manifest, result), *_won_bids(auction_round, figures)], key=_public_order)
    copy_rows(Award, AWARD_COLUMNS, _award_rows(auction_round, wins))

    report(0.65, f"Entering {len(wins):,} awards in the register")
    ids = Directory().ids
    bought = [_new_right(won, auction_round.auction, ids) for won in wins if won.rows[0].side is Side.BUY]
    record_awards(bought, cause)
    reserved = offers.reserved_parts(auction_round)
    offers.release(auction_round)
    sold = (won for won in wins if won.rows[0].side is Side.SELL)
    record_sales(
        [(part, won.price_per_mw) for won in sold for part in _first(reserved[won.bid_id or 0], won.mw)], cause
    )
    return wins


def _public_order(won: Won) -> tuple[object, ...]:
    """Nothing in the awards' order may tell when a bid came, or at what price."""
    first = won.rows[0]
    assert first.term is not None
    return won.participant_id, first.source, first.sink, first.term.start, first.time_class, first.side, won.mw


def _self_scheduled(clear: Clear, manifest: Manifest, result: Result) -> Iterator[Won]:
    fixed = frozen.grid_of(clear).fixed if manifest.self_scheduled_by else ()
    figures = zip(result.fixed_awarded_mw.tolist(), result.fixed_price.tolist(), strict=True)
    for owner, right, (mw, price) in zip(manifest.self_scheduled_by, fixed, figures, strict=True):
        if mw:
            row = rights.Bid("", "", right.source, right.sink, cut_mw(mw), to_cents(price), term=right.term)
            yield Won(owner, None, [row])


def _won_bids(auction_round: Round, figures: dict[int, tuple[Decimal, Decimal]]) -> Iterator[Won]:
    """The steps at one end of a network service bid are added up, since their sizes are sealed."""
    stored = auction_round.bids.standing().values_list("pk", "participant", *ROW_FIELDS)
    services: dict[tuple[int, str], list[tuple[int, rights.Bid]]] = defaultdict(list)
    for pk, owner, reference, source, sink, _, _, *rest in stored.iterator(20_000):
        if source and sink and pk not in figures:
            continue
        row = as_row((reference, source, sink, *figures.get(pk, (Decimal(0), Decimal(0))), *rest), "")
        if source and sink:
            yield Won(owner, pk, [row])
        else:
            services[owner, reference].append((pk, row))
    for (owner, _), steps in services.items():
        legs: dict[tuple[str, str], rights.Bid] = {}
        for row in (row for _, row in steps if row.mw):
            end = row.sink, row.source
            legs[end] = row._replace(mw=row.mw + legs[end].mw) if end in legs else row
        if legs:
            yield Won(owner, steps[0][0], [legs[end] for end in sorted(legs)])


def _award_rows(auction_round: Round, wins: list[Won]) -> Iterator[tuple[object, ...]]:
    for number, won in enumerate(wins, 1):
        shared = auction_round.pk, number, won.participant_id, won.bid_id is None
        for row in won.rows:
            assert row.term is not None
            words = str(row.time_class), str(row.hedge), str(row.side)
            yield (*shared, row.source, row.sink, row.mw, row.price, *words, row.term.start, row.term.end)


def _new_right(won: Won, auction: Auction, ids: dict[str, int]) -> NewRight:
    first = won.rows[0]
    assert first.term is not None
    product = won.mw, first.term, first.time_class, first.hedge, won.price_per_mw
    if first.is_leg:
        legs = [(ids[row.sink], row.mw) if row.sink else (ids[row.source], -row.mw) for row in won.rows]
        return NewRight(won.participant_id, None, None, *product, RightKind.NSR, legs)
    kind = RightKind.CLASS_B if auction.kind == Auction.Kind.LONG_TERM else RightKind.FTR
    return NewRight(won.participant_id, ids[first.source], ids[first.sink], *product, kind)


def _first(parts: list[Part], mw: Decimal) -> Iterator[Part]:
    """The first `mw` of the parts that an offer had set aside."""
    for part in parts:
        if mw > 0:
            yield part._replace(quantity_mw=min(mw, part.quantity_mw))
            mw -= part.quantity_mw
