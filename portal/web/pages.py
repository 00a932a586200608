"""Form pages, confirmations, and the actions, tabs and crumbs in a page's heading.

Every page takes these in its context: `title`, `intro`, `status` (a badge), `crumbs` and `tabs` (Links), `actions`.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from portal.errors import BadInput, Refused
from portal.web.fields import ReasonField
from portal.web.request import PortalRequest

AnyForm = TypeVar("AnyForm", bound=forms.BaseForm)
MOST_PROBLEMS_SHOWN = 1000


@dataclass(frozen=True)
class Link:
    label: str
    url: str


@dataclass(frozen=True)
class Action:
    """A button. One that `post`s acts at once, so what binds or cannot be undone links to a `form_page` instead."""

    label: str
    url: str
    post: bool = False
    primary: bool = False
    danger: bool = False


class ReasonForm(forms.Form):
    reason = ReasonField()


def bind(request: PortalRequest, form_class: type[AnyForm] = forms.Form, **options: Any) -> AnyForm:  # type: ignore[assignment]
    """The form with what was posted, or blank. With no class it has no fields, and is a plain confirmation."""
    return form_class(request.POST, request.FILES, **options) if request.method == "POST" else form_class(**options)


def done(request: PortalRequest, message: str, to: Any, *args: Any) -> HttpResponse:
    """Say what happened, and go to a record, a path or a named route."""
    messages.success(request, message)
    return redirect(to, *args)


@contextmanager
def refusals_shown_on(form: forms.BaseForm) -> Iterator[None]:
    """Do the block whole or not at all, and put what it refuses among the form's errors."""
    try:
        with transaction.atomic():
            yield
    except Refused as refusal:
        form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))
    except BadInput as error:
        form.problems = error.problems[:MOST_PROBLEMS_SHOWN]  # type: ignore[attr-defined]
        form.problem_count = len(error.problems)  # type: ignore[attr-defined]


def form_page(
    request: PortalRequest,
    form: forms.BaseForm,
    act: Callable[[dict[str, Any]], HttpResponse],
    *,
    title: str,
    submit: str,
    template: str = "portal/form.html",
    **context: Any,
) -> HttpResponse:
    """Show a form; once it is valid, call `act` with its cleaned data. A refusal shows the form again, input kept.

    Further context: `review` (label and value pairs shown above the form), `cancel` (a path), `danger`.
    """
    if request.method == "POST" and form.is_valid():
        with refusals_shown_on(form):
            return act(form.cleaned_data)
    return render(request, template, {"form": form, "title": title, "submit": submit, **context})


def suggestions(names: Iterable[tuple[str, str]]) -> JsonResponse:
    """The answer to a `Suggest` box: each value with a few words about it."""
    return JsonResponse({"suggestions": [{"value": value, "label": label} for value, label in names]})
