"""Filters that the pages and the API share."""

from typing import Any

import django_filters
from django.db.models import F, Q, QuerySet
from django.forms import CheckboxInput, HiddenInput
from django_filters import FilterSet

from markets.auctions.models import Auction, Award, Bid
from portal.products import Hedge, Side, TimeClass
from portal.terms import Month
from portal.web import fields, filters


class MonthFilter(django_filters.CharFilter):
    """Rows whose term has a day of the month."""

    field_class = fields.MonthField

    def __init__(self, prefix: str = "", **options: Any) -> None:
        super().__init__(label="Month", **options)
        self.prefix = prefix

    def filter(self, qs: QuerySet[Any], value: Month | None) -> QuerySet[Any]:
        if value is None:
            return qs
        return qs.filter(**{f"{self.prefix}start__lt": value.term.end, f"{self.prefix}end__gt": value.first_day})


class RoundFilter(FilterSet):
    q = filters.Search("name")
    kind = filters.Choice(Auction.Kind, field_name="auction__kind", label="Kind")
    month = MonthFilter("auction__")


class ProductFilter(FilterSet):
    q = filters.Search("source", "sink", label="Location")
    time_class = filters.Choice(TimeClass, label="Class")
    hedge = filters.Choice(Hedge, label="Hedge")
    side = filters.Choice(Side, label="Side")
    month = MonthFilter()


class BidFilter(ProductFilter):
    q = filters.Search("reference", "source", "sink", label="Id or location")


class OutcomeFilter(BidFilter):
    outcome = django_filters.ChoiceFilter(
        label="Outcome",
        empty_label="Any",
        method="having",
        choices=[("full", "Awarded"), ("part", "Partly awarded"), ("none", "Not awarded")],
    )

    def having(self, bids: QuerySet[Bid], name: str, outcome: str) -> QuerySet[Bid]:
        full, none = Q(outcome__awarded_mw=F("quantity_mw")), Q(outcome__awarded_mw=0)
        part = Q(outcome__awarded_mw__gt=0, outcome__awarded_mw__lt=F("quantity_mw"))
        return bids.filter({"full": full, "part": part, "none": none}[outcome])


class AwardFilter(ProductFilter):
    q = filters.Search("participant__name", "participant__code", "source", "sink", label="Participant or location")
    participant = django_filters.CharFilter("participant__code", "iexact", widget=HiddenInput)
    ours = django_filters.BooleanFilter(label="Only ours", method="only_ours", widget=CheckboxInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if getattr(getattr(self.request, "user", None), "is_staff", False):
            del self.filters["ours"]

    def only_ours(self, awards: QuerySet[Award], name: str, is_wanted: bool) -> QuerySet[Award]:
        return awards.filter(participant=self.request.user.participant_id) if is_wanted else awards


class LimitFilter(FilterSet):
    q = filters.Search("name", "contingency", label="Branch or contingency")
    time_class = filters.Choice(TimeClass, label="Class")
    month = MonthFilter()
