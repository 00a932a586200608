"""The tabs that lead from one of settlement's pages to its neighbours."""

from django.urls import reverse

from portal.accounts.models import User
from portal.web.pages import Link


def _links(routes: dict[str, str]) -> list[Link]:
    return [Link(label, reverse(f"settlement:{route}")) for label, route in routes.items()]


def month_tabs() -> list[Link]:
    return _links({"Months": "months", "Congestion rent": "rent"})


def fund_tabs() -> list[Link]:
    return _links({"Congestion fund": "fund", "Revenue adequacy": "adequacy"})


def statement_tabs(user: User) -> list[Link]:
    profit = {} if user.is_staff else {"Profit by month": "profit", "Profit by right": "profit-by-right"}
    return _links({"Statements": "statements", "Payments": "payments", **profit})
