"""Who may see what of a round, and from when.

Before publication only the administrator sees its clear, and no bid or award in it. Publication opens the awards,
prices and limits to all. After the lag come the bids under masked names, and the result folder.
"""

from datetime import datetime
from typing import Any

from django.db.models import F, Sum
from django.db.models.functions import Length
from django.utils.text import slugify

from markets.auctions import frozen
from markets.auctions.models import Clear, ClearFile, Round
from markets.auctions.models.bids import BidQuerySet
from markets.clearing.folder import result_zip
from markets.clearing.verifier import Verdict
from portal.accounts.models import User
from portal.clock import market_time
from portal.errors import Refused
from portal.roles import Role
from portal.runs.job import Work, start
from portal.runs.models import Run
from portal.terms import Term

# The objective adds up awarded bids at their own prices, so with only a few it would give those prices away.
FEWEST_BEHIND_OBJECTIVE = 10
FOLDER_JOB = "auctions.make_folder"
LARGEST_ON_REQUEST_BYTES = 1_000_000  # Of a clear's frozen inputs and result.


def reviewable_clear(auction_round: Round, user: User) -> Clear | None:
    clear = auction_round.clear
    is_reviewer = user.has_role(Role.MARKET_ADMIN) and not auction_round.window.cancelled_at
    return clear if clear and clear.verified_at and (auction_round.published_at or is_reviewer) else None


def require_clear(auction_round: Round, user: User) -> Clear:
    if (clear := reviewable_clear(auction_round, user)) is None:
        raise Refused(f"{auction_round} has no published results.")
    return clear


def public_report(clear: Clear, is_disclosed: bool) -> dict[str, Any]:
    is_safe = is_disclosed or clear.report["bids_awarded"] >= FEWEST_BEHIND_OBJECTIVE
    return clear.report if is_safe else {**clear.report, "objective": None}


def why_sealed(auction_round: Round) -> str:
    when = f"at {market_time(at)}" if (at := auction_round.disclosed_at) else "some time after it is published"
    return f"The bids of {auction_round} are sealed. They appear under masked names, with the result folder, {when}."


def _require_disclosed(auction_round: Round, now: datetime) -> None:
    if not auction_round.is_disclosed(now):
        raise Refused(why_sealed(auction_round))


def masked_bids(auction_round: Round, now: datetime) -> BidQuerySet:
    """The bids that were cleared. Show their `bidder` and `masked_id`, never their owner, id or receipt."""
    _require_disclosed(auction_round, now)
    bids = auction_round.bids.filter(outcome__isnull=False).select_related("outcome")
    return bids.annotate(bidder=F("outcome__bidder"), masked_id=F("outcome__masked_id"))


def stack_of(
    auction_round: Round, source: str, sink: str, time_class: str, term: Term, hedge: str, *, user: User, now: datetime
) -> list[Any]:
    """The side, MW and price of the bids for a product: the user's own, and everyone's once they are disclosed."""
    bids = auction_round.bids if auction_round.is_disclosed(now) else auction_round.bids.visible_to(user)
    alike = bids.standing().filter(
        source=source, sink=sink, time_class=time_class, hedge=hedge, start=term.start, end=term.end
    )
    return list(alike.order_by("side", "-price_per_mw").values("side", "quantity_mw", "price_per_mw"))


def prepare_folder(auction_round: Round, now: datetime) -> None:
    """At publication: have a worker make the result folder, if that would keep a request waiting."""
    stored = ClearFile.objects.filter(clear=auction_round.clear).aggregate(size=Sum(Length("data")))
    if stored["size"] > LARGEST_ON_REQUEST_BYTES:
        title, url = f"Result folder of {auction_round}", auction_round.get_absolute_url()
        start(FOLDER_JOB, title, {"clear": auction_round.clear_id}, by=None, now=now, url=url)


def perform_folder(work: Work) -> None:
    _make_folder(Clear.objects.get(pk=work.inputs["clear"]))


def _make_folder(clear: Clear) -> None:
    data = result_zip(frozen.inputs_of(clear), frozen.result_of(clear), Verdict((), clear.report["proof"]))
    ClearFile.objects.bulk_create([ClearFile(clear=clear, name=frozen.FOLDER, data=data)], ignore_conflicts=True)


def result_folder(auction_round: Round, now: datetime) -> tuple[str, bytes]:
    """The ZIP file's name and content. One that no worker has made is made when it is first asked for."""
    _require_disclosed(auction_round, now)
    clear, name = auction_round.clear, f"{slugify(auction_round.name)}.zip"
    assert clear is not None
    if Run.objects.unfinished().filter(job_key=FOLDER_JOB, inputs__clear=clear.pk).exists():
        raise Refused(f"The result folder of {auction_round} is being made. Ask again in a minute.")
    if not clear.files.filter(name=frozen.FOLDER).exists():
        _make_folder(clear)
    return name, frozen.load(clear, frozen.FOLDER)
