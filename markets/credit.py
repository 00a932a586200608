"""What the markets ask of financial assurance. The setting `CREDIT_CHECK` names the class that answers."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from markets.grid.rights import Bid, Right


class Cover(NamedTuple):
    """A participant's collateral against its requirement, in dollars. Private to it and to staff."""

    participant_id: int
    requirement: Decimal
    collateral: Decimal

    @property
    def shortfall(self) -> Decimal:
        return max(self.requirement - self.collateral, Decimal("0.00"))


class Credit(Protocol):
    """Call each method inside the operation's own transaction."""

    def history_faults(self, rows: Sequence[Bid | Right], *, now: datetime) -> dict[int, str]:
        """Why a row's risk cannot be measured, by its index. Such a row must be refused."""

    def review_bids(self, round_id: int, participant_ids: Collection[int], *, now: datetime) -> list[Cover]:
        """Lock the bidders of a closed round and give each one's cover with its standing bids counted.

        The caller rejects every bid and offer of a participant that has a shortfall.
        """

    def trade_shortfalls(self, parties: Collection[int], move: Callable[[], object], *, now: datetime) -> list[Cover]:
        """Lock the parties, try `move` (which moves the right in the register) and undo it.

        Gives the cover of each party that may not trade: it would be short, and no less so than before.
        """

    def headroom_url(self, round_id: int) -> str:
        """A fragment (and, without htmx, a page) of the user's requirement and headroom with its bids in a round."""

    def changed(self, reason: str, participant_ids: Collection[int] | None = None, *, now: datetime) -> None:
        """Positions, prices or settlement changed: recompute these participants, or all, in the background.

        Every participant that is recomputed reads `reason` ("Monthly auction Mar 2027 published"), so it must be
        public, or name only what those participants know.
        """


def credit() -> Credit:
    return import_string(settings.CREDIT_CHECK)()
