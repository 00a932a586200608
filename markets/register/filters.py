"""The filters that the register's lists and endpoints share."""

from datetime import date
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from markets.network.fields import LocationField
from markets.network.models import Location
from markets.register.models import EntryKind, Leg, RightKind
from portal.products import Hedge, TimeClass
from portal.web import filters


class AtLocation(django_filters.CharFilter):
    """Rows whose right starts or ends at a location, or has a leg there."""

    field_class = LocationField

    def filter(self, qs: QuerySet[Any], value: Location | None) -> QuerySet[Any]:
        if not value:
            return qs
        with_leg = list(Leg.objects.filter(location=value).values_list("right_id", flat=True))
        return qs.filter(Q(right__source=value) | Q(right__sink=value) | Q(right__in=with_leg))


class RightFilter(django_filters.FilterSet):
    """For any row that has a `right`."""

    location = AtLocation(label="Location")
    kind = filters.Choice(RightKind, field_name="right__kind", label="Kind")
    time_class = filters.Choice(TimeClass, field_name="right__time_class", label="Class")
    hedge = filters.Choice(Hedge, field_name="right__hedge", label="Hedge")


class OwnHoldingFilter(RightFilter):
    on = filters.Day(method="held_on", label="Held on")
    right = filters.Id(field_name="right_id", widget=forms.HiddenInput)
    cause = filters.Id(field_name="right__cause_id", widget=forms.HiddenInput)

    def held_on(self, rows: Any, name: str, day: date) -> Any:
        return rows.on(day)


class HoldingFilter(OwnHoldingFilter):
    participant = django_filters.CharFilter("participant__code", "iexact", widget=forms.HiddenInput)
    holder = filters.Search("participant__name", "participant__code", label="Holder")


class OwnEntryFilter(django_filters.FilterSet):
    location = AtLocation(label="Location")
    kind = filters.Choice(EntryKind, label="Entry")
    recorded_by = filters.Day(field_name="cause__at", lookup_expr="date__lte", label="Recorded by the end of")
    right = filters.Id(field_name="right_id", widget=forms.HiddenInput)
    cause = filters.Id(field_name="cause_id", widget=forms.HiddenInput)


class EntryFilter(OwnEntryFilter):
    holder = filters.Search("participant__name", "participant__code", label="Holder")
