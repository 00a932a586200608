"""Publishing a round: its awards enter the register, and its results become public, all at once."""

from collections import Counter
from datetime import datetime

from django.db import transaction
from django.urls import reverse

from markets.auctions import disclosure, frozen, offers, rules, staleness
from markets.auctions.awarding import Won, award
from markets.auctions.locking import locked_round, require_state
from markets.auctions.models import Bid, Clear, Round
from markets.credit import credit
from markets.register.awards import lock_room, record_cause
from portal.access import require
from portal.accounts.models import User
from portal.accounts.standing import lock_participants
from portal.approvals.consent import has_consent, proposal_for
from portal.approvals.models import Proposal
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import all_members, members_of, notify
from portal.roles import Role
from portal.rulebook.book import RuleBook, in_force_at
from portal.rules import SECOND_TO_PUBLISH
from portal.runs.job import Work, start
from portal.runs.models import Run
from portal.terms import Month

PUBLISH_JOB = "auctions.publish"
MOST_NAMED = 20


@transaction.atomic
def publish(round_id: int, *, clear_id: int | None = None, by: User, now: datetime) -> Run | None:
    """Start the run that publishes the round. Where a second administrator is needed, the first call gives None.

    `clear_id` is the clear that was reviewed. It is refused if the grid or the rights held have changed since it ran.
    """
    require(by, Role.MARKET_ADMIN)
    auction_round = locked_round(round_id)
    require_state(auction_round, now, "publish it", Round.State.CLEARED)
    clear = auction_round.clear
    assert clear is not None
    if clear_id not in (None, clear.pk):
        raise Refused("That clear has been thrown away, and another has taken its place. Review the new one.")
    if clear.publication and not clear.publication.finished_at:
        raise Refused(f"{auction_round} is being published already.")
    staleness.refuse_any(staleness.changes_since(clear, now))
    title, url = f"Publish {auction_round}", auction_round.get_absolute_url()
    if not has_consent(SECOND_TO_PUBLISH, auction_round, title=title, url=url, role=Role.MARKET_ADMIN, by=by, now=now):
        return None
    clear.publication = start(
        PUBLISH_JOB, f"Publication of {auction_round}", {"round": round_id}, by=by, now=now, url=url
    )
    clear.save(update_fields=["publication"])
    return clear.publication


def open_proposal(auction_round: Round, now: datetime) -> Proposal | None:
    """One administrator's proposal to publish, for as long as the rule book asks for a second."""
    return proposal_for(SECOND_TO_PUBLISH, auction_round) if in_force_at(now)[SECOND_TO_PUBLISH] else None


def perform_publication(work: Work) -> None:
    auction_round = locked_round(work.inputs["round"])
    clear = auction_round.clear
    if clear is None or clear.publication_id != work.run.pk or auction_round.state(work.now) != Round.State.CLEARED:
        raise Refused("Nothing was published: the clear was thrown away, or the round called off, while this waited.")
    work.report(0.05, "Checking that the grid and the rights held are unchanged")
    lock_room()
    staleness.require_unchanged(clear, work.now)
    _publish(auction_round, clear, work)
    disclosure.prepare_folder(auction_round, work.now)


def _disclosure_time(book: RuleBook, now: datetime) -> datetime:
    """The start of the same day of the month, or of a shorter month's last."""
    if not (lag := book[rules.DISCLOSURE_LAG]):
        return now
    last_day = (Month.of(book.day) + lag).term.last_day
    return book.calendar.at(last_day.replace(day=min(book.day.day, last_day.day)))


def _publish(auction_round: Round, clear: Clear, work: Work) -> None:
    by, now, bidders = work.run.started_by, work.now, auction_round.bids.standing().tally()
    lock_participants(*bidders)
    url, key = auction_round.get_absolute_url(), offers.group_of(auction_round.pk)
    wins = award(clear, record_cause(auction_round.name, url=url, key=key, by=by, now=now), work.report)
    work.report(0.9, "Telling the participants")
    _reject_left_out(clear, now)
    auction_round.published_at, auction_round.disclosed_at = now, _disclosure_time(in_force_at(now), now)
    auction_round.save(update_fields=["published_at", "disclosed_at"])
    audit.record("auctions.round_published", auction_round, by=by, now=now, awards=len(wins))
    _announce(auction_round, bidders, wins, now)
    credit().changed(f"{auction_round} published", now=now)


def _reject_left_out(clear: Clear, now: datetime) -> None:
    reasons = dict(frozen.manifest_of(clear).left_out)
    bids = Bid.objects.filter(pk__in=reasons)
    lines: dict[int, dict[str, None]] = {}
    for bid in bids:
        lines.setdefault(bid.participant_id, {})[f"{bid}: {reasons[bid.pk]}"] = None
    bids.update(status=Bid.Status.REJECTED)
    for owner, found in lines.items():
        intro = f"The grid changed after you bid, and could not carry {len(found):,} of your bids."
        subject, url = (
            f"Some of your bids were left out of {clear.round}",
            reverse("auctions:bids", args=[clear.round_id]),
        )
        notify(members_of(owner), subject, "\n".join([intro, *list(found)[:MOST_NAMED]]), url=url, now=now)


def _announce(auction_round: Round, bidders: dict[int, int], wins: list[Won], now: datetime) -> None:
    subject, won = f"{auction_round} is published", Counter(each.participant_id for each in wins if each.bid_id)
    members, url = list(all_members()), reverse("auctions:bids", args=[auction_round.pk])
    for owner, count in bidders.items():
        body = f"{won[owner]:,} of your {count:,} bids and offers won an award. Each one's page says why it did or not."
        notify((user for user in members if user.participant_id == owner), subject, body, url=url, now=now)
    others, url = (user for user in members if user.participant_id not in bidders), auction_round.get_absolute_url()
    notify(others, subject, "Its awards, prices and binding limits are open to all.", url=url, now=now)
