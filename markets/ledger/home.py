"""The ledger in the menu."""

from portal.roles import STAFF
from portal.web.frame import MenuEntry, Section

MENU = [MenuEntry(Section.MONEY, "Ledger", "ledger:postings", only=STAFF, order=60)]
