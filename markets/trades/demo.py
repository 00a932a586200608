"""The demo's trades and postings, made of whatever its auctions awarded."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from markets.register.earmarks import free_mw
from markets.register.models import Right, RightKind
from markets.trades.confirming import confirm_trade
from markets.trades.models import Posting
from markets.trades.postings import post_right
from portal.amounts import cut_mw, to_cents
from portal.calendar import EASTERN
from portal.demo.story import Step, Story
from portal.terms import Term

PREMIUM = Decimal("0.08")
# Seller, named buyer and note.
OPEN_POSTINGS = (
    ("fund", "", ""),
    ("fund", "trader", "As agreed by telephone."),
    ("generator", "", "Our unit is out for maintenance."),
    ("trader", "", ""),
    ("retailer", "", "More than our load needs."),
    ("trader", "utility", ""),
    ("utility", "", ""),
    ("importer", "", ""),
)


def steps(story: Story) -> Iterator[Step]:
    last_month = story.month - 1
    for day, seller, buyer in ((9, "fund", "trader"), (12, "trader", "utility"), (16, "fund", "importer")):
        at = story.at(last_month.first_day + timedelta(days=day), 11)
        yield Step(at, partial(_trade, story, seller, buyer, last_month.term))
    for hours, (seller, buyer, note) in enumerate(OPEN_POSTINGS, 3):
        yield Step(story.present - timedelta(hours=hours), partial(_post_ahead, story, seller, buyer, note))


def _post(story: Story, seller: str, buyer: str, note: str, months: Term, now: datetime) -> Posting | None:
    """Half of the seller's largest right that is not posted yet, if it has one for those months."""
    free = free_mw(story.company(seller).pk, months)
    unposted = Right.objects.filter(pk__in=free, postings=None).exclude(kind=RightKind.NSR).order_by("pk")
    right = max(unposted, key=lambda right: (right.price_per_mw > 0, free[right.pk]), default=None)
    if right is None or not (mw := cut_mw(free[right.pk] / 2)):
        return None
    hours, all_hours = (EASTERN.hours(term, right.time_class) for term in (months, right.term))
    price = to_cents(abs(right.price_per_mw) * PREMIUM * hours / all_hours)
    to = story.company(buyer) if buyer else None
    return post_right(right.pk, months, mw, price, buyer=to, note=note, by=story.user(seller), now=now)


def _post_ahead(story: Story, seller: str, buyer: str, note: str, now: datetime) -> None:
    """Late in a year, few hold anything but long-term rights for next month."""
    is_month_left = story.today + timedelta(days=5) in story.month.term
    for month in (story.month + 1, story.month)[: 1 + is_month_left]:
        if _post(story, seller, buyer, note, month.term, now):
            return


def _trade(story: Story, seller: str, buyer: str, months: Term, now: datetime) -> None:
    if posting := _post(story, seller, buyer, "", months, now):
        confirm_trade(posting.pk, by=story.user(buyer), now=now)
