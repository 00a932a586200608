"""The tabs that lead from one of settlement's pages to the others."""

from django.urls import reverse

from portal.accounts.models import User
from portal.web.pages import Link

FOR_STAFF = {
    "Months": "settlement:months",
    "Revenue adequacy": "settlement:adequacy",
    "Congestion fund": "settlement:fund",
    "Congestion rent": "settlement:rent",
}
FOR_MEMBERS = {
    "Statements": "settlement:statements",
    "Profit by month": "settlement:profit",
    "Profit by right": "settlement:profit-by-right",
}


def tabs_for(user: User) -> list[Link]:
    return [Link(label, reverse(route)) for label, route in (FOR_STAFF if user.is_staff else FOR_MEMBERS).items()]
