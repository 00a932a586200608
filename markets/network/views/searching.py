"""Searching lists that are not in the database, such as a model's branches."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.http import HttpResponse

from portal.web.columns import Column
from portal.web.listing import list_page
from portal.web.request import PortalRequest


class SearchForm(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=200, widget=forms.SearchInput)


def has_words(text: str, typed: str) -> bool:
    """Dashes part words, so that `Elm-Oak` finds `Elm – Oak`."""
    text = text.casefold()
    return all(word in text for word in typed.casefold().replace("-", " ").replace("–", " ").split())


def searchable_page(
    request: PortalRequest, rows: Sequence[Any], columns: Sequence[Column], text_of: Callable[[Any], str], **page: Any
) -> HttpResponse:
    """A list page with a search box, which looks in each row's `text_of`."""
    form = SearchForm(request.GET)
    if has_rows := bool(rows[:1]):
        page["filter_form"] = form
    if has_rows and form.is_valid() and (typed := form.cleaned_data["q"]):
        rows, page["empty"] = [row for row in rows if has_words(text_of(row), typed)], "Nothing matches this search."
    return list_page(request, rows, columns, **page)
