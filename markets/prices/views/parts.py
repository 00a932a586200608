"""What the pages about prices share, with each other and with settlement's."""

from typing import Any

from django.urls import register_converter, reverse

from portal.roles import Role
from portal.tables import cells
from portal.web import columns
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

COUNTS = {"New": "added", "Corrected": "corrected", "Unchanged": "unchanged"}  # Of a load, or of its plan.
TABS = {
    "Coverage": "coverage",
    "Hourly": "hourly",
    "Monthly averages": "averages",
    "Uploads": "loads",
    "Corrections": "corrections",
}


def price_column(label: str, value: columns.Value, **options: Any) -> columns.Column:
    return columns.number(f"{label} ($/MWh)", value, 4, **options)


def frame(request: PortalRequest) -> dict[str, Any]:
    actions = [
        Action("Load prices", reverse("prices:upload"), primary=True),
        Action("Import averages", reverse("prices:upload-averages")),
    ]
    return {
        "title": "Day-ahead prices",
        "tabs": [Link(label, reverse(f"prices:{route}")) for label, route in TABS.items()],
        "actions": actions if request.user.has_role(Role.MARKET_ADMIN) else [],
    }


class _MonthConverter:
    regex = "(?:19[7-9][0-9]|2[01][0-9]{2})-(?:0[1-9]|1[0-2])"
    to_python = staticmethod(cells.month)
    to_url = str


register_converter(_MonthConverter, "market_month")
MONTH = "<market_month:month>"  # For a route; the view gets a Month.
