"""A round's lock, which is its window's: shared to enter bids, and held alone for everything else."""

from datetime import datetime

from markets.auctions.models import Round
from portal.errors import Refused
from portal.windows import timetable


def _window_id(round_id: int) -> int:
    return Round.objects.values_list("window_id", flat=True).get(pk=round_id)


def open_round(round_id: int, now: datetime) -> Round:
    """The round, which cannot close until the transaction ends. Raises Refused unless it is open."""
    timetable.require_open(_window_id(round_id), now)
    return Round.objects.select_related("auction", "window").get(pk=round_id)


def locked_round(round_id: int) -> Round:
    timetable.locked(_window_id(round_id))
    return Round.objects.in_full().get(pk=round_id)


def require_state(auction_round: Round, now: datetime, action: str, *states: Round.State) -> None:
    if (state := auction_round.state(now)) not in states:
        wanted = " or ".join(each.label.lower() for each in states)
        raise Refused(f"{auction_round} is {state.label.lower()}. To {action}, it must be {wanted}.")
