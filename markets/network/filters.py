"""The filters that the list of locations and its endpoint share."""

import django_filters

from markets.network.models import LocationKind
from portal.web import filters

YES_NO = [("True", "Yes"), ("False", "No")]


class LocationFilters(django_filters.FilterSet):
    q = filters.Search("name", "bus_number", "zone__name")
    kind = filters.Choice(LocationKind, label="Kind")
    is_biddable = django_filters.ChoiceFilter(choices=YES_NO, label="Biddable", empty_label="Any")
