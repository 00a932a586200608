"""Filters that the ICAP lists and endpoints share."""

from typing import Any

from django.forms import CheckboxInput
from django_filters import BooleanFilter, FilterSet

from icap.models import Capacity, ImportRequest, Transfer
from portal.web import filters


class CapacityFilter(FilterSet):
    q = filters.Search("participant__name", "area", "resource")
    status = filters.Choice(Capacity.Status, label="Status")


class RequestFilter(FilterSet):
    q = filters.Search("participant__name", "area", "reference")
    month = filters.InMonth(label="Month")
    status = filters.Choice(ImportRequest.Status, label="Status")


def _only_uncertified(rights: Any, name: str, is_wanted: bool) -> Any:
    return rights.uncertified() if is_wanted else rights


class RightFilter(FilterSet):
    q = filters.Search("participant__name", "area")
    month = filters.InMonth(label="Month")
    uncertified = BooleanFilter(label="Not yet certified", widget=CheckboxInput, method=_only_uncertified)


class TransferFilter(FilterSet):
    q = filters.Search("giver__name", "taker__name", "right__area", "to_area")
    status = filters.Choice(Transfer.Status, label="Status")
