"""The review at the close: a bidder that is not covered loses all its bids and offers in the round."""

from datetime import datetime

from markets.auctions import offers
from markets.auctions.models import Bid, CreditReview, Round
from markets.credit import Cover, credit
from portal.accounts.models import Suspension
from portal.audit import log as audit
from portal.notices.delivery import members_of, notify
from portal.web.formats import money


def _rejection(cover: Cover, suspended: set[int]) -> str:
    if cover.participant_id in suspended:
        return "The company was suspended when the round closed."
    if cover.shortfall:
        return (
            f"With these bids the requirement was {money(cover.requirement)} against collateral of "
            f"{money(cover.collateral)}, which is {money(cover.shortfall)} short."
        )
    return ""


def review_credit(auction_round: Round, now: datetime) -> None:
    """The caller holds the round's lock, and the round is closed."""
    counts = auction_round.bids.standing().tally()
    covers = credit().review_bids(auction_round.pk, list(counts), now=now)
    suspended = set(Suspension.objects.in_force(auction_round.window.closes_at).values_list("participant", flat=True))
    reviews = CreditReview.objects.bulk_create(
        CreditReview(
            round=auction_round,
            participant_id=cover.participant_id,
            bid_count=counts[cover.participant_id],
            requirement=cover.requirement,
            collateral=cover.collateral,
            rejection_reason=_rejection(cover, suspended),
        )
        for cover in covers
    )
    rejected = [review for review in reviews if review.rejection_reason]
    for review in rejected:
        _reject(review, now)
    auction_round.reviewed_at = now
    auction_round.save(update_fields=["reviewed_at"])
    audit.record(
        "auctions.credit_reviewed", auction_round, by=None, now=now, bidders=len(reviews), rejected=len(rejected)
    )
    credit().changed(f"{auction_round} closed", list(counts), now=now)


def _reject(review: CreditReview, now: datetime) -> None:
    auction_round, company = review.round, review.participant
    bids = auction_round.bids.standing().filter(participant=company)
    offers.release(auction_round, bids)
    bids.update(status=Bid.Status.REJECTED)
    audit.record(
        "auctions.bids_rejected", auction_round, by=None, now=now, participant=company, reason=review.rejection_reason
    )
    notify(
        members_of(company),
        f"Your bids in {auction_round} were rejected",
        f"{review.rejection_reason} All your bids and offers in this round are therefore left out of it.",
        url=auction_round.get_absolute_url(),
        now=now,
    )
