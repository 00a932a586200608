"""The auctions' menu entry, to-dos, panel and terms."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Exists, OuterRef
from django.urls import reverse

from markets.auctions.clears import current_run
from markets.auctions.models import Bid, Round
from markets.auctions.models.results import total_amount
from markets.auctions.scheduling import begins_at
from portal.accounts.models import User
from portal.roles import Role
from portal.runs.models import Run
from portal.web import formats
from portal.web.frame import MenuEntry, Panel, Section, Todo

MENU = [MenuEntry(Section.RIGHTS, "Auctions", "auctions:rounds", order=10)]
GLOSSARY = {
    "Balance of period": "The later months of the planning year, which a monthly auction sells beside the next month.",
    "Class B": "A long-term right that is sold at auction: one future year of a 24H obligation. It can be resold.",
    "Clearing price": "What everyone pays, or is paid, for a path in a round: $/MW for the right's whole term.",
    "Network service right": "An obligation from several sources to several sinks, whose MW balance.",
    "Shadow price": "What one more MW of a binding limit would have been worth to the bidders.",
    "Strip": "Several years bid for in one go. Each year clears, and is then held, on its own.",
}


def todos(user: User, now: datetime) -> Iterator[Todo]:
    pending = Round.objects.pending().filter(window__opens_at__lte=now).in_full().defer("clear__report")
    if user.has_role(Role.TRADE):
        own = Bid.objects.owned_by(user).standing().filter(round=OuterRef("pk"))
        for each in pending.filter(window__closes_at__gt=now).exclude(Exists(own)):
            if each.state(now) == Round.State.OPEN:
                yield Todo(f"Bid in {each}", reverse("auctions:bids", args=[each.pk]), each.window.closes_at)
    if user.has_role(Role.MARKET_ADMIN):
        for each in pending.exclude(window__closed_at=None):
            run = current_run(each)
            if run and not run.finished_at:
                continue
            if each.state(now) != Round.State.CLEARED:
                yield Todo(f"Clear {each} again", each.get_absolute_url(), urgent=True)
            elif run and run.status == Run.Status.FAILED:
                yield Todo(f"See why {each} was not published", each.get_absolute_url(), urgent=True)
            else:
                yield Todo(f"Review and publish {each}", each.get_absolute_url(), begins_at(each.auction, now))


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if user.is_staff:
        return
    rounds = Round.objects.filter(credit_reviews__participant=user.company).published()
    if last := rounds.order_by("published_at", "pk").last():
        awards = last.awards.filter(participant=user.company)
        figures = [
            ("Awards", formats.number(awards.values("number").distinct().count())),
            ("Net cost", formats.money(total_amount(awards))),
            ("Published", formats.day(last.published_at)),
        ]
        yield Panel(f"Your result in {last}", reverse("auctions:bids", args=[last.pk]), figures, order=20)
