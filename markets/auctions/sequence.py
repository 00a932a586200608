"""Each year's order: Class A, Class B, NSR nominations, ARRs, the annual auction, the monthly ones.

A step that was never scheduled, or was cancelled, holds nothing up. Two auctions of one kind may overlap: the
second to be published must then be cleared again, as its rights held have changed.
"""

from datetime import datetime

from django.db.models import Q

from markets.auctions.allocated import allocated
from markets.auctions.models import Auction, Round
from portal.errors import Refused
from portal.tables.wording import some

KINDS_IN_ORDER = [Auction.Kind.LONG_TERM, Auction.Kind.ANNUAL, Auction.Kind.MONTHLY]


def _place(auction: Auction) -> int:
    return KINDS_IN_ORDER.index(Auction.Kind(auction.kind))


def awaited_steps(auction_round: Round) -> list[str]:
    """The names of what must finish before the round can open."""
    auction = auction_round.auction
    steps = allocated().unfinished_steps(auction.planning_year, class_a_only=auction.kind == Auction.Kind.LONG_TERM)
    earlier = Q(auction__kind__in=KINDS_IN_ORDER[: _place(auction)]) | Q(
        auction=auction, number__lt=auction_round.number
    )
    rounds = Round.objects.pending().selling(auction.term).filter(earlier).order_by("window__opens_at")
    return [*steps, *rounds.values_list("name", flat=True)]


def require_its_turn(auction_round: Round) -> None:
    if steps := awaited_steps(auction_round):
        raise Refused(
            f"{auction_round} must wait for {some(steps, len(steps))}, whose rights are loaded into it. "
            "Publish or call off what comes first."
        )


def require_room_in_order(auction: Auction, now: datetime) -> None:
    """Refuse a new auction that repeats another, or whose turn has passed."""
    others = Round.objects.live().selling(auction.term).in_full()
    if twin := others.filter(auction__kind=auction.kind, auction__start=auction.start).first():
        raise Refused(f"{twin.auction} is scheduled already. Change its times, or call it off first.", field="first")
    later = others.filter(auction__kind__in=KINDS_IN_ORDER[_place(auction) + 1 :])
    opened = [str(each) for each in later if each.state(now) != Round.State.SCHEDULED]
    if auction.kind == Auction.Kind.LONG_TERM:
        opened += allocated().opened_steps(auction.term, now)
    if opened:
        raise Refused(
            f"{opened[0]} comes after this auction in the year's order, and has opened. Choose a later term.",
            field="first",
        )
