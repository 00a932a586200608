"""Posting a right for trade, and ending a posting unsold."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from markets.register import earmarks
from markets.register.earmarks import Part
from markets.register.models import KW, Right
from markets.trades.models import Posting
from portal.access import require
from portal.accounts.models import Participant, User
from portal.audit import log as audit
from portal.calendar import DAY
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.roles import Role
from portal.rulebook.book import calendar_at, in_force_at
from portal.terms import Term


def require_tradable_mw(mw: Decimal) -> None:
    if mw <= 0 or mw % KW:
        raise Refused("Give MW above zero, to at most three decimal places.", field="quantity_mw")


def describe(right: Right, mw: Decimal, days: Term) -> str:
    return f"{mw.normalize():,f} MW of {right} ({right.path}) for {days}"


def earmark_rest(posting: Posting, days: Term) -> None:
    part = Part(posting.right_id, posting.seller_id, days, posting.remaining_mw)
    earmarks.earmark([part], posting.earmark_group, str(posting), url=posting.get_absolute_url())


@transaction.atomic
def post_right(
    right_id: int,
    months: Term,
    quantity_mw: Decimal,
    price_per_mw: Decimal,
    *,
    buyer: Participant | None = None,
    is_whole_only: bool = False,
    note: str = "",
    by: User,
    now: datetime,
) -> Posting:
    """Offer a right's days within `months`, from the next market day at the earliest. The posting binds its seller."""
    require(by, Role.TRADE)
    right, book = Right.objects.visible_to(by).get(pk=right_id), in_force_at(now)
    require_tradable_mw(quantity_mw)
    if buyer and (buyer == by.company or buyer.status != Participant.Status.APPROVED):
        raise Refused("Choose another participant as the buyer, or leave it open to anyone.", field="buyer")
    if not Term.of_months(right.term.first_month, right.term.last_month).covers(months):
        raise Refused(f"{right} runs for {right.term}. Choose months within that.", field="first_month")
    days = Term(max(months.start, right.start, book.day + DAY), min(months.end, right.end))
    if days.start >= days.end or not book.calendar.hours(days, right.time_class):
        raise Refused(
            "A trade starts tomorrow at the earliest, which leaves no hours. Choose later months.", field="last_month"
        )
    posting = Posting.objects.create(
        right=right,
        seller=by.company,
        buyer=buyer,
        start=days.start,
        end=days.end,
        quantity_mw=quantity_mw,
        remaining_mw=quantity_mw,
        price_per_mw=price_per_mw,
        is_whole_only=is_whole_only,
        note=note,
        posted_at=now,
    )
    earmark_rest(posting, days)
    about = describe(right, quantity_mw, days)
    audit.record("trades.right_posted", posting, by=by, now=now, participant=by.company, right=about)
    if buyer:
        body = f"{by.company} offers you {about}. Confirm or decline."
        notify(members_of(buyer), "A trade awaits your confirmation", body, url=posting.get_absolute_url(), now=now)
    return posting


def lock_open(posting_id: int, by: User, now: datetime) -> Posting:
    """The posting, held until the transaction ends; Refused where it is no longer open."""
    require(by, Role.TRADE)
    posting = Posting.objects.visible_to(by).select_for_update(no_key=True).get(pk=posting_id)
    if not posting.is_open(calendar_at(now).day_of(now)):
        state = "expired" if posting.status == Posting.Status.OPEN else posting.get_status_display().lower()
        raise Refused(f"{posting} is no longer open: it is {state}.")
    return posting


def _close(posting: Posting, status: str, by: User | None, now: datetime) -> None:
    posting.status = status
    posting.save(update_fields=["status"])
    earmarks.release(posting.earmark_group)
    company, about = by.company if by else posting.seller, describe(posting.right, posting.remaining_mw, posting.term)
    audit.record(f"trades.posting_{status}", posting, by=by, now=now, participant=company, right=about)


@transaction.atomic
def withdraw_posting(posting_id: int, *, by: User, now: datetime) -> Posting:
    """Take back what has not been sold."""
    posting = lock_open(posting_id, by, now)
    if posting.seller_id != by.participant_id:
        raise Refused(f"Only its seller can withdraw {posting}.")
    _close(posting, Posting.Status.WITHDRAWN, by, now)
    if posting.buyer:
        body = f"{posting.seller} has withdrawn its offer of {posting.right}."
        notify(members_of(posting.buyer), f"{posting} is withdrawn", body, url=posting.get_absolute_url(), now=now)
    return posting


@transaction.atomic
def decline_posting(posting_id: int, *, by: User, now: datetime) -> Posting:
    posting = lock_open(posting_id, by, now)
    if posting.buyer_id != by.participant_id:
        raise Refused(f"{posting} is not addressed to you, so there is nothing to decline.")
    _close(posting, Posting.Status.DECLINED, by, now)
    body = f"{by.company} has declined your offer of {posting.right}. Its MW are free again."
    notify(members_of(posting.seller), f"{posting} is declined", body, url=posting.get_absolute_url(), now=now)
    return posting


@transaction.atomic
def expire_postings(now: datetime) -> None:
    """Close those with no day left to trade."""
    over = Posting.objects.filter(status=Posting.Status.OPEN, end__lte=calendar_at(now).day_of(now) + DAY)
    for posting in over.select_for_update(no_key=True).order_by("pk"):
        _close(posting, Posting.Status.EXPIRED, None, now)
