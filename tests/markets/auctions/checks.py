"""Short ways to read what an auction did."""

import pytest
from django.urls import reverse

from markets.auctions import reconcile
from markets.auctions.models import Bid
from markets.register.models import Holding
from portal.errors import BadInput
from portal.tables.field_names import field_of


def outcomes(bids):
    """Each bid's awarded MW and clearing price."""
    found = Bid.objects.filter(pk__in=[bid.pk for bid in bids]).select_related("outcome")
    return [(float(bid.outcome.awarded_mw), float(bid.outcome.clearing_price)) for bid in found]


def held(user):
    rows = Holding.objects.filter(participant=user.participant, quantity_mw__gt=0).order_by("right_id", "start")
    return [(holding.right.path, holding.term.label, float(holding.quantity_mw)) for holding in rows]


def standing(user):
    return list(Bid.objects.owned_by(user).standing().values_list("reference", flat=True))


def problems(act):
    with pytest.raises(BadInput) as raised:
        act()
    return [(problem.row, problem.column, problem.message) for problem in raised.value.problems]


def discrepancies():
    return [sentence for check in reconcile.CHECKS for sentence in check()]


def url(page, *records):
    return reverse(f"auctions:{page}", args=[getattr(record, "pk", record) for record in records])


def boxes(*rows):
    return {
        f"row{number}-{field_of(name)}": value for number, cells in enumerate(rows, 1) for name, value in cells.items()
    }
