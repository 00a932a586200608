"""The round's window, and the runs that follow its close."""

from datetime import datetime

from markets.auctions import clears, disclosure, offers, publication
from markets.auctions.models import Round
from markets.auctions.scheduling import WINDOW_KIND, require_close_before_term
from markets.auctions.sequence import require_its_turn
from markets.credit import credit
from portal.approvals.consent import drop_proposal
from portal.errors import Refused
from portal.rules import SECOND_TO_PUBLISH
from portal.runs.job import Job
from portal.windows.kinds import WindowKind
from portal.windows.models import Window


def _round(window: Window) -> Round:
    return Round.objects.in_full().get(window=window)


def _check_open(window: Window, now: datetime) -> None:
    require_its_turn(_round(window))


def _check_close(window: Window, now: datetime) -> None:
    require_close_before_term(_round(window).auction, window.closes_at, now)


def _on_close(window: Window, now: datetime) -> None:
    clears.start_review(_round(window), None, now)


def _on_cancel(window: Window, now: datetime) -> None:
    auction_round = _round(window)
    if auction_round.published_at:
        raise Refused(f"{auction_round} is published, and its awards are in the register. It cannot be called off.")
    offers.release(auction_round)
    drop_proposal(SECOND_TO_PUBLISH, auction_round)
    credit().changed(f"{auction_round} called off", list(auction_round.bids.standing().tally()), now=now)


ROUND_WINDOW = WindowKind(WINDOW_KIND, "Auction round", _check_open, _check_close, _on_close, _on_cancel)
REVIEW = Job(clears.REVIEW_JOB, clears.perform_review)
CLEAR = Job(clears.CLEAR_JOB, clears.perform_freeze, finish=clears.finish_with_proof)
CLEAR_PERIOD = Job(clears.PERIOD_JOB, clears.perform_period)
PUBLISH = Job(publication.PUBLISH_JOB, publication.perform_publication)
FOLDER = Job(disclosure.FOLDER_JOB, disclosure.perform_folder)
