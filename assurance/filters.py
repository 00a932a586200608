"""The filters that lists and the API share."""

import django_filters
from django.forms import HiddenInput

from assurance.models import CollateralEntry
from portal.web import filters


class OwnerFilter(django_filters.FilterSet):
    participant = django_filters.CharFilter("participant__code", "iexact", widget=HiddenInput, help_text="Its code.")


class CollateralFilter(OwnerFilter):
    q = filters.Search("participant__name", "reference", "issuer")
    kind = filters.Choice(CollateralEntry.Kind, label="Kind")
    status = filters.Choice(CollateralEntry.Status, label="Status")


class SnapshotFilter(OwnerFilter):
    q = filters.Search("participant__name", "reason")
    since = filters.Day("day", "gte", label="From")
    until = filters.Day("day", "lte", label="To")


class DefaultFilter(OwnerFilter):
    q = filters.Search("participant__name")
    open = django_filters.BooleanFilter("closed_at", "isnull", widget=HiddenInput)
