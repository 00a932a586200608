"""Notices that come before trouble does: high use of collateral, an expiring letter, bids that would be rejected."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import Q
from django.urls import reverse

from assurance import rules
from assurance.cover import covers
from assurance.models import CloseWarning, CollateralEntry, Snapshot
from markets.auctions.models import Bid, Round
from portal.clock import market_time
from portal.notices.delivery import members_of, notify, staff
from portal.roles import Role
from portal.rulebook.book import RuleBook, in_force_at
from portal.runs.job import start
from portal.web import formats

LAST_EXPIRY_WARNING_DAYS = 7
LAST_CLOSE_WARNING_HOURS = 1


def level_reached(snapshot: Snapshot | None, book: RuleBook) -> Decimal:
    """The higher of the two notice levels that the use of collateral has reached, or 0."""
    if snapshot is None or not snapshot.total:
        return Decimal(0)
    levels = (book[rules.FIRST_NOTICE], book[rules.SECOND_NOTICE])
    return max((level for level in levels if snapshot.total >= level * snapshot.collateral), default=Decimal(0))


def warn_of_use(snapshot: Snapshot, previous: Snapshot | None, book: RuleBook, now: datetime) -> None:
    """Once each time that a level is passed on the way up. A default has a notice of its own."""
    level = level_reached(snapshot, book)
    if level > level_reached(previous, book) and not snapshot.shortfall:
        company = snapshot.participant
        subject = f"{company} has used {formats.percent(level)} of its collateral"
        body = (
            f"The requirement is {formats.money(snapshot.total)} and the collateral "
            f"{formats.money(snapshot.collateral)}, which leaves {formats.money(snapshot.headroom)}. "
            "Above 100% a default opens."
        )
        notify([*members_of(company), *staff(Role.CREDIT)], subject, body, url=snapshot.get_absolute_url(), now=now)


def warn_of_expiries(now: datetime) -> None:
    """At the rule book's notice, again a week before the last day, and once that has passed."""
    book = in_force_at(now)
    stages = (book[rules.EXPIRY_WARNING_DAYS], LAST_EXPIRY_WARNING_DAYS, -1)
    letters = CollateralEntry.objects.filter(
        Q(warned_days=None) | Q(warned_days__gte=0),
        status=CollateralEntry.Status.CONFIRMED,
        expires_on__lte=book.day + timedelta(days=max(stages)),
    )
    for letter in letters.exclude(withdrawals__status=CollateralEntry.Status.CONFIRMED).select_related("participant"):
        days = max((letter.expires_on - book.day).days, -1)
        if any(days <= stage and (letter.warned_days is None or stage < letter.warned_days) for stage in stages):
            CollateralEntry.objects.filter(pk=letter.pk).update(warned_days=days)
            verb = "expired" if days < 0 else "expires"
            subject = f"A letter of credit of {letter.participant} {verb} on {formats.day(letter.expires_on)}"
            body = f"{letter}, from {letter.issuer}, does not count after that day. Post a new letter, or cash."
            readers = [*members_of(letter.participant), *staff(Role.CREDIT)]
            notify(readers, subject, body, url=letter.get_absolute_url(), now=now)


def queue_close_warnings(now: datetime) -> None:
    """Have the bidders of each round checked as its close comes near."""
    open_rounds = Round.objects.pending().filter(window__opens_at__lte=now, window__closes_at__gt=now)
    for pk, closes_at in open_rounds.filter(window__closed_at=None).values_list("pk", "window__closes_at"):
        stages = (in_force_at(now)[rules.CLOSE_WARNING_HOURS], LAST_CLOSE_WARNING_HOURS)
        due = [hours for hours in stages if closes_at - now <= timedelta(hours=hours)]
        if due and CloseWarning.objects.get_or_create(round_id=pk, closes_at=closes_at, hours=min(due))[1]:
            title = f"Credit warnings for {Round.objects.get(pk=pk)}"
            start("assurance.warn_bidders", title, {"round_id": pk}, by=None, now=now, staff=[Role.CREDIT])


def warn_bidders(round_id: int, now: datetime) -> None:
    """Tell each bidder whose bids would be rejected if the round closed now. Staff may not know of it."""
    auction_round = Round.objects.select_related("window").get(pk=round_id)
    if not auction_round.window.is_open(now):
        return
    bidders = set(
        Bid.objects.standing().filter(round=round_id).order_by().values_list("participant", flat=True).distinct()
    )
    for cover in covers(bidders, now, also_rounds=[round_id]):
        if cover.shortfall:
            body = (
                f"With your bids, the requirement is {formats.money(cover.requirement)}, which is "
                f"{formats.money(cover.shortfall)} more than your collateral. Unless you withdraw bids or credit staff "
                f"confirm more collateral by {market_time(auction_round.window.closes_at)}, all your bids and offers "
                "in this round are rejected."
            )
            subject, url = (
                f"Your bids in {auction_round} are not covered",
                reverse("assurance:headroom", args=[round_id]),
            )
            notify(members_of(cover.participant_id), subject, body, url=url, now=now)
