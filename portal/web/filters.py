"""Filters for the FilterSets that lists and the API share."""

from functools import reduce
from operator import or_
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.forms import IntegerField, SearchInput

from portal.terms import Month
from portal.web import fields


class Search(django_filters.CharFilter):
    """Rows in which every word typed occurs in one of the paths: `q = Search("name", "holder__name")`."""

    def __init__(self, *paths: str, label: str = "Search") -> None:
        super().__init__(label=label, widget=SearchInput, max_length=200)
        self.paths = paths

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        for word in (value or "").split():
            qs = qs.filter(reduce(or_, (Q(**{f"{path}__icontains": word}) for path in self.paths)))
        return qs


class Choice(django_filters.ChoiceFilter):
    """One value of an enumeration whose members have a `label`, or any."""

    def __init__(self, words: Any, **options: Any) -> None:
        super().__init__(choices=[(word.value, word.label) for word in words], empty_label="Any", **options)


class Day(django_filters.DateFilter):
    field_class = fields.DayField


class Id(django_filters.NumberFilter):
    """A record's number. Unlike a model choice, it neither lists nor confirms records that the user cannot see."""

    field_class = IntegerField


class InMonth(django_filters.CharFilter):
    """Rows whose date falls in a month."""

    field_class = fields.MonthField

    def filter(self, qs: QuerySet[Any], value: Month | None) -> QuerySet[Any]:
        return qs.filter(**{f"{self.field_name}__range": (value.first_day, value.term.last_day)}) if value else qs
