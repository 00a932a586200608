"""What the secondary market puts in the menu, the home page and the glossary."""

import re
from collections.abc import Iterator
from datetime import datetime

from markets.trades.models import Posting, Trade
from portal.accounts.models import User
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.web.frame import Hit, MenuEntry, Section, Todo

MOST_TODOS = 5
NUMBERED = re.compile(r"(posting|trade)\s*#?([0-9]{1,18})", re.IGNORECASE)
MENU = [MenuEntry(Section.RIGHTS, "Secondary market", "trades:board", order=70)]
GLOSSARY = {
    "Posting": "A holder's binding offer to sell some MW and months of a right, to one buyer or on the bulletin board.",
    "Unbilled cost": "The part of a right's auction price that is still to be billed. A trade passes it on.",
}


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.TRADE):
        calendar = calendar_at(now)
        offered = Posting.objects.open_on(calendar.day_of(now)).filter(buyer=user.company)
        for posting in offered.select_related("seller", "right__source", "right__sink")[:MOST_TODOS]:
            text = f"Confirm or decline {posting.right} ({posting.right.path}), offered by {posting.seller}"
            # Its first day is lost to a buyer who has not confirmed by the time that it starts.
            whole_until = calendar.at(posting.start)
            yield Todo(text, posting.get_absolute_url(), whole_until if whole_until > now else None)


def search(user: User, text: str) -> Iterator[Hit]:
    if found := NUMBERED.fullmatch(text):
        records = Posting.objects if found[1].lower() == "posting" else Trade.objects
        for record in records.visible_to(user).filter(pk=int(found[2])):
            yield Hit(found[1].capitalize(), str(record), record.get_absolute_url(), str(record.term))
