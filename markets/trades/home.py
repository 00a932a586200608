"""What the secondary market puts in the menu, the home page and the glossary."""

from collections.abc import Iterator
from datetime import datetime

from markets.trades.models import Posting
from portal.accounts.models import User
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.web.frame import MenuEntry, Section, Todo

MOST_TODOS = 5
MENU = [MenuEntry(Section.RIGHTS, "Secondary market", "trades:board", order=70)]
GLOSSARY = {
    "Posting": "A holder's binding offer to sell some MW and months of a right, to one buyer or on the bulletin board.",
}


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.TRADE):
        offered = Posting.objects.open_on(calendar_at(now).day_of(now)).filter(buyer=user.company)
        for posting in offered.select_related("seller", "right")[:MOST_TODOS]:
            yield Todo(f"Confirm or decline {posting.right}, offered by {posting.seller}", posting.get_absolute_url())
