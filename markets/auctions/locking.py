"""A round's lock, which is its window's: shared to enter or freeze bids, and held alone to change the round."""

from datetime import datetime

from markets.auctions.models import Round
from markets.network.models import GRID_LOCK
from portal import database
from portal.errors import Refused
from portal.windows import timetable


def open_round(round_id: int, now: datetime) -> Round:
    """The round, or Refused unless it is open. Until the transaction ends it cannot close, nor the grid change."""
    # Before the close only the window can change, so the rest may be read ahead of the lock.
    auction_round = Round.objects.select_related("auction").get(pk=round_id)
    auction_round.window = timetable.require_open(auction_round.window_id, now)
    database.lock(GRID_LOCK, shared=True)
    return auction_round


def locked_round(round_id: int, *, shared: bool = False) -> Round:
    timetable.locked(Round.objects.values_list("window_id", flat=True).get(pk=round_id), shared=shared)
    return Round.objects.in_full().get(pk=round_id)


def require_state(auction_round: Round, now: datetime, action: str, *states: Round.State) -> None:
    if (state := auction_round.state(now)) not in states:
        wanted = " or ".join(each.label.lower() for each in states)
        raise Refused(f"{auction_round} is {state.label.lower()}. To {action}, it must be {wanted}.")
