"""The ledger in the menu."""

from portal.roles import MEMBERS, STAFF
from portal.web.frame import MenuEntry, Section

MENU = [
    MenuEntry(Section.MONEY, "Ledger", "ledger:postings", only=STAFF, order=60),
    MenuEntry(Section.MONEY, "Ledger account", "ledger:postings", only=MEMBERS, order=60),
]
