"""Choosing one of a company's rights to sell, in an auction or on the secondary market."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse

from markets.register.filters import RightFilter
from markets.register.models import TRADABLE, Holding
from markets.register.views import parts
from portal.accounts.models import User
from portal.terms import Term
from portal.web import columns
from portal.web.listing import list_page
from portal.web.request import PortalRequest


def sellable_holdings(user: User) -> QuerySet[Holding]:
    return Holding.objects.filter(participant=user.company, quantity_mw__gt=0, right__kind__in=TRADABLE)


def sellable_page(
    request: PortalRequest, days: Term, verb: str, link: Callable[[int], str], **page: Any
) -> HttpResponse:
    """What the user holds on any of the days. `link` gives the form that sells a right, from the right's id."""
    listed = [
        columns.text("Sell", lambda held: verb, link=lambda held: link(held.right_id), export={}),
        parts.RIGHT,
        *parts.PATH,
        *parts.PRODUCT,
        columns.term("Held for"),
        parts.mw_column("MW", "quantity_mw"),
        parts.set_aside(request.user),
        parts.AWARD_PRICE,
    ]
    rows = sellable_holdings(request.user).filter(start__lt=days.end, end__gt=days.start)
    return list_page(
        request, rows.select_related(*parts.WITH_RIGHT).order_by("-right_id", "start"), listed, RightFilter, **page
    )
