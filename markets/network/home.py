"""What the grid puts in the menu, the home page, the search and the glossary."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from markets.network.models import NetworkModel
from markets.network.suggesting import MOST_SUGGESTED, about, matching
from portal.accounts.models import User
from portal.roles import Role
from portal.web.frame import Hit, MenuEntry, Section, Todo

MENU = [
    MenuEntry(Section.GRID, "Network", "network:grid", order=10),
    MenuEntry(Section.GRID, "Locations", "network:locations", order=20),
    MenuEntry(Section.GRID, "Feasibility inputs", "network:contingencies", order=30),
]
GLOSSARY = {
    "Location": "Where a right starts or ends: a bus, or a hub or zone whose weights spread its MW over buses.",
    "Bus": "A point of the grid, such as a substation at one voltage, where power can be put in or taken out.",
    "Branch": "A line or a transformer between two buses.",
    "Load zone": "An area of the grid whose load is priced as one, at the weighted average of its buses' prices.",
    "Weight": "A bus's part in a hub or zone. Weights are scaled to sum to 1, and spread both its MW and its price.",
    "Rating A": "The normal rating: the most that a branch may carry with the grid intact. With none, it has no limit.",
    "Rating B": "The emergency rating: the most that a branch may carry after a contingency.",
    "Rating C": "A higher, short-time emergency rating. It counts only if the rule book says so.",
    "Reactance": "What sets a branch's share of a transfer: of two parallel branches, the one with less carries more.",
    "Contingency": "The sudden loss of one or more branches. Flows must stay within emergency ratings after each.",
    "Loop flow": "Power that other regions send through this grid. It takes up room before any right.",
    "Stand-in": "The bus that takes the place of one that a new network model lacks, for the rights held there.",
}


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if not user.has_role(Role.MARKET_ADMIN):
        return
    models = list(NetworkModel.objects.light().exclude(status=NetworkModel.Status.RETIRED))
    if not models:
        yield Todo("Upload a network model: no auction can run without one", reverse("network:upload-model"))
    for draft in (model for model in models if model.status == NetworkModel.Status.DRAFT):
        yield Todo(f"Review and activate the network model {draft}", draft.get_absolute_url())


def search(user: User, text: str) -> Iterator[Hit]:
    for location in matching(text)[:MOST_SUGGESTED]:
        yield Hit("Location", location.name, location.get_absolute_url(), about(location))
