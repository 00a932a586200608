"""Finding locations and branches from the first letters typed."""

from itertools import islice

from django.db.models import Case, Q, QuerySet, When
from django.http import HttpResponse

from markets.formats.branches import BranchIndex
from markets.network.models import Location, LocationKind, NetworkModel
from markets.network.views.searching import has_words
from portal.access import allow
from portal.roles import EVERYONE
from portal.web.pages import suggestions
from portal.web.request import PortalRequest

MOST_SUGGESTED = 20


def matching(text: str) -> QuerySet[Location]:
    """Locations with every word in their name, or with that bus number. Those that begin so come first."""
    named = Q(*(Q(name__icontains=word) for word in text.split()))
    numbered = Q(bus_number=int(text)) if text.isdecimal() and len(text) < 10 else Q(pk=None)
    rank = Case(When(numbered | Q(name__iexact=text), then=0), When(name__istartswith=text, then=1), default=2)
    buses_last = Case(When(kind=LocationKind.BUS, then=1), default=0)
    found = Location.objects.filter(named | numbered) if text else Location.objects.all()
    return found.select_related("zone").order_by(rank, buses_last, "name")


def about(location: Location) -> str:
    """Such as `Bus 12, Harbor Zone`."""
    kind = " ".join(str(part) for part in (location.get_kind_display(), location.bus_number) if part is not None)
    return f"{kind}, {location.zone}" if location.zone_id not in (None, location.pk) else kind


@allow(*EVERYONE)
def suggest_locations(request: PortalRequest) -> HttpResponse:
    found = matching(request.GET.get("q", "").strip()[:100])
    if kinds := request.GET.getlist("kind"):
        found = found.filter(kind__in=kinds)
    if request.GET.get("biddable"):
        found = found.filter(is_biddable=True, is_in_model=True)
    return suggestions((location.name, about(location)) for location in found[:MOST_SUGGESTED])


@allow(*EVERYONE)
def suggest_branches(request: PortalRequest) -> HttpResponse:
    if (model := NetworkModel.objects.active()) is None:
        return suggestions([])
    typed, names = request.GET.get("q", "")[:100], BranchIndex(model.network)
    about_each = ((b.number, f"Branch {b.number}, bus {b.from_bus} to {b.to_bus}") for b in model.network.branches)
    found = (
        (names.written(number), text)
        for number, text in about_each
        if has_words(f"{model.network.branch_label(number)} {text}", typed)
    )
    return suggestions(islice(found, MOST_SUGGESTED))
