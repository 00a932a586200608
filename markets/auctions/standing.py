"""Where auctions stand, and the bids that stand in them, for the apps that depend on either."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from markets.auctions.models import Auction, Bid, Round
from markets.grid import rights
from portal.products import Hedge, Side, TimeClass
from portal.terms import Term

ROW_FIELDS = (
    "reference", "source", "sink", "quantity_mw", "price_per_mw", "time_class", "hedge", "side", "start", "end",
)  # fmt: skip


class Progress(NamedTuple):
    """A year's rounds of one kind, by name. Cancelled ones are left out, so all three are empty where none is held."""

    unfinished: list[str]  # Not published yet.
    opened: list[str]  # Open, or past that.
    closed: list[str]  # Closed, or past that.


def progress(kind: Auction.Kind, planning_year: int, now: datetime) -> Progress:
    """A long-term auction belongs to the first year that it sells."""
    rounds = Round.objects.live().filter(auction__kind=kind, auction__planning_year=planning_year).in_full()
    states = [(each.name, each.state(now)) for each in rounds]
    return Progress(
        [name for name, state in states if state != Round.State.PUBLISHED],
        [name for name, state in states if state != Round.State.SCHEDULED],
        [name for name, state in states if state not in (Round.State.SCHEDULED, Round.State.OPEN)],
    )


@lru_cache(maxsize=4096)
def _words(time_class: str, hedge: str, side: str, start: date, end: date) -> tuple[TimeClass, Hedge, Side, Term]:
    return TimeClass(time_class), Hedge(hedge), Side(side), Term(start, end)


def as_row(values: tuple[Any, ...], participant: str) -> rights.Bid:
    """A bid's `ROW_FIELDS` as the calculations take them."""
    reference, source, sink, mw, price = values[:5]
    return rights.Bid(reference, participant, source, sink, mw, price, *_words(*values[5:]))


def standing_bids(
    participant_ids: Collection[int] | None = None, round_ids: Collection[int] | None = None
) -> dict[tuple[int, int], list[rights.Bid]]:
    """Standing bids in rounds that are neither published nor cancelled, by (participant id, round id).

    Each row has its term, and its participant's id as text. A `bid_id` is unique only within its list. The bids of
    a participant that failed the credit review no longer stand.
    """
    rounds = Round.objects.pending() if round_ids is None else Round.objects.pending().filter(pk__in=round_ids)
    bids = Bid.objects.standing().filter(round__in=list(rounds.values_list("pk", flat=True)))
    if participant_ids is not None:
        bids = bids.filter(participant__in=participant_ids)
    found = defaultdict(list)
    for values in bids.values_list("participant", "round", *ROW_FIELDS):
        found[values[:2]].append(as_row(values[2:], str(values[0])))
    return dict(found)
