"""Offers to sell: finding the held rights behind them, and keeping those from being sold twice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.urls import reverse

from markets.auctions.models import Round
from markets.auctions.models.bids import BidQuerySet
from markets.formats.scanned import Scanned
from markets.grid.rights import Bid
from markets.network.directory import Directory
from markets.register import earmarks
from markets.register.earmarks import Part
from markets.register.models import TRADABLE, Earmark
from markets.register.positions import LegRow, Position, legs_of, positions
from markets.register.timeline import Span, least
from portal.accounts.models import Participant
from portal.amounts import TENTH_MW, apportion, cut_mw
from portal.products import Side
from portal.terms import Term
from portal.web.formats import mw as shown_mw

Claims = list[tuple[int, Part]]  # An offer's first row, by its index in the batch, and a part that it sells.


def group_of(round_id: int) -> str:
    """The register's name for the round's earmarks and entries."""
    return f"round:{round_id}"


def legs_in_tenths(legs: Sequence[LegRow], mw: Decimal) -> dict[int, Decimal]:
    """`mw` of a network service right as it is offered: by location id, above zero at a sink."""
    scaled: dict[int, Decimal] = {}
    for sign in (-1, 1):
        side = [leg for leg in legs if leg.quantity_mw * sign > 0]
        shares = apportion(mw * sign, [abs(leg.quantity_mw) for leg in side], TENTH_MW)
        scaled |= {leg.location_id: share for leg, share in zip(side, shares, strict=True)}
    return scaled


class _Portfolio:
    """What one participant can still sell, less what the batch has claimed so far."""

    def __init__(self, company: Participant, term: Term, directory: Directory, right_id: int | None) -> None:
        held = positions(term, participant_ids=[company.pk], kinds=TRADABLE)
        rights = {row.right_id: row for row in held if right_id in (None, row.right_id)}
        self.company, self.ids, self.legs = company, directory.ids, legs_of(rights.values())
        self.free = earmarks.free_spans(rights)
        self.by_product: dict[tuple[Any, ...], list[Position]] = defaultdict(list)
        for row in rights.values():
            self.by_product[row.source_id, row.sink_id, row.time_class, row.hedge].append(row)

    def _like(self, rows: list[Bid], mw: Decimal) -> Iterator[list[int]]:
        """Sets of rights that the offer could sell. Those of one set load the grid alike."""
        first = rows[0]
        if first.is_leg:
            offered = {self.ids[row.sink or row.source]: row.mw if row.sink else -row.mw for row in rows}
            for right in self.by_product[None, None, first.time_class, first.hedge]:
                if len(offered) == len(rows) and legs_in_tenths(self.legs[right.right_id], mw) == offered:
                    yield [right.right_id]
            return
        by_weights = defaultdict(list)
        for right in self.by_product[self.ids[first.source], self.ids[first.sink], first.time_class, first.hedge]:
            by_weights[right.source_weighting_id, right.sink_weighting_id].append(right.right_id)
        yield from by_weights.values()

    def claim(self, rows: list[Bid]) -> list[Part] | str:
        """The parts that an offer sells, oldest first, or why it cannot be made."""
        term, wanted, holder = rows[0].term, sum((row.mw for row in rows if row.sink), Decimal(0)), self.company.pk
        assert term is not None
        choices = [
            {pk: least(self.free[pk, holder], term).quantity_mw for pk in like} for like in self._like(rows, wanted)
        ]
        if not choices and rows[0].is_leg:
            return "You hold no network service right with legs in these proportions. Start from “Sell a right”."
        if not choices:
            return f"You hold no right to sell on this path, in this class and hedge, for {term}. Check all four."
        if (free := next((each for each in choices if sum(each.values()) >= wanted), None)) is None:
            most = shown_mw(cut_mw(max(sum(each.values(), Decimal(0)) for each in choices)))
            return (
                f"At most {most} MW can be offered at once: held throughout {term}, and not offered or promised "
                "already. Offer less, shorten the term, or withdraw another offer."
            )
        parts = []
        for right_id, available in free.items():
            if (mw := min(wanted, available)) > 0:
                parts.append(Part(right_id, holder, term, mw))
                self.free[right_id, holder].append(Span(term.start, term.end, -mw))
                wanted -= mw
        return parts


def match(
    scanned: Scanned[Bid], auction_round: Round, company: Participant, directory: Directory, right_id: int | None
) -> Claims:
    """Find the rights behind a batch's offers, and complain of those that have none. Hold the company's lock."""
    offered = defaultdict(list)
    for place, bid in enumerate(scanned.items):
        if bid.side is Side.SELL and bid.source != bid.sink:
            offered[bid.bid_id].append(place)
    if not offered:
        return []
    portfolio, claims = _Portfolio(company, auction_round.auction.term, directory, right_id), Claims()
    for places in offered.values():
        found = portfolio.claim([scanned.items[place] for place in places])
        if isinstance(found, str):
            scanned.complain(scanned.row_numbers[places[0]], "mw", found)
        else:
            claims += [(places[0], part) for part in found]
    return claims


def reserve(claims: Claims, bid_ids: Sequence[int], auction_round: Round) -> None:
    if claims:
        parts, references = [part for _, part in claims], [bid_ids[place] for place, _ in claims]
        url = reverse("auctions:bids", args=[auction_round.pk])
        earmarks.earmark(
            parts, group_of(auction_round.pk), f"Offered in {auction_round}", url=url, references=references
        )


def release(auction_round: Round, bids: BidQuerySet | None = None) -> None:
    """Free what these offers, or all the round's, had set aside."""
    references = None if bids is None else bids.filter(side=Side.SELL).values_list("pk", flat=True)
    earmarks.release(group_of(auction_round.pk), references=references)


def reserved_parts(auction_round: Round) -> dict[int, list[Part]]:
    """By the id of each standing offer's first row, the parts that it sells, oldest first."""
    parts = defaultdict(list)
    for each in Earmark.objects.filter(group=group_of(auction_round.pk)).order_by("right_id"):
        parts[each.reference or 0].append(Part(each.right_id, each.participant_id, each.term, each.quantity_mw))
    return dict(parts)
