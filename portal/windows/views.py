"""The calendar of all windows, and the administrator's controls for one."""

from datetime import datetime
from typing import Any

from django import forms
from django.core import signing
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.urls import reverse
from django_filters import ChoiceFilter, FilterSet

from portal.access import allow, public
from portal.accounts.models import User
from portal.notices.delivery import absolute_url
from portal.roles import EVERYONE, Role
from portal.rulebook.hours import month_hours
from portal.web import columns, fields, filters, formats
from portal.web.downloads import download
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest
from portal.windows import timetable, weeks
from portal.windows.feed import icalendar
from portal.windows.kinds import window_kinds
from portal.windows.models import Window

FEED_SIGNER_SALT = "calendar feed"


def window_actions(window: Window, user: User, now: datetime, *, can_cancel: bool = True) -> list[Action]:
    """The buttons for the heading of the page that owns the window."""

    def button(label: str, route: str, **looks: bool) -> Action:
        return Action(label, reverse(f"portal:{route}-window", args=[window.pk]), **looks)

    state = window.state(now)
    if not user.has_role(Role.MARKET_ADMIN) or state == Window.State.CANCELLED:
        return []
    cancel = [button("Call off", "cancel", danger=True)] if can_cancel else []
    if state == Window.State.CLOSED:
        return cancel
    next_step = button("Close now", "close") if state == Window.State.OPEN else button("Open now", "open")
    return [next_step, button("Change times", "reschedule"), *cancel]


class WindowFilter(FilterSet):
    q = filters.Search("name")
    kind = ChoiceFilter(
        "kind_key", label="Kind", empty_label="Any", choices=lambda: [(k.key, k.label) for k in window_kinds().values()]
    )


def _calendar_page(
    request: PortalRequest, rows: Any, shown: Any, filterset: Any, empty: str, **more: Any
) -> HttpResponse:
    routes = {"Open and coming": "calendar", "Past": "past-windows", "Hours and holidays": "hours"}
    tabs = [Link(label, reverse(f"portal:{route}")) for label, route in routes.items()]
    return list_page(request, rows, shown, filterset, title="Calendar", empty=empty, tabs=tabs, **more)


def _window_list(request: PortalRequest, rows: QuerySet[Window], empty: str, **more: Any) -> HttpResponse:
    shown = [
        columns.prose("Window", "name", link=columns.own_page),
        columns.badge("State", lambda window: window.state(request.now)),
        columns.deadline("Opens", "opens_at"),
        columns.deadline("Closes", "closes_at"),
        columns.text("Kind", "kind__label", sort="kind_key"),
    ]
    return _calendar_page(request, rows, shown, WindowFilter, empty, **more)


class WeekForm(forms.Form):
    week = fields.DayField()


def _weeks(request: PortalRequest) -> dict[str, Any]:
    form, today = WeekForm(request.GET), request.rule_book.day
    first = form.cleaned_data["week"] if form.is_valid() else today
    shown = weeks.weeks_from(first, request.rule_book.calendar, request.user)
    turns = [("Earlier", first - weeks.SPAN), ("Today", today), ("Later", first + weeks.SPAN)]
    return {"weeks": shown, "last_day": shown[-1][-1].date, "today": today, "turns": turns}


@allow(*EVERYONE)
def calendar(request: PortalRequest) -> HttpResponse:
    key = signing.Signer(salt=FEED_SIGNER_SALT).sign(str(request.user.pk))
    feed = absolute_url(reverse("portal:calendar-feed", args=[key]))
    rows = Window.objects.visible_to(request.user).not_over(request.now)
    empty = "No window is open or scheduled. You get a notice when one opens."
    return _window_list(request, rows, empty, template="portal/calendar.html", feed=feed, **_weeks(request))


@allow(*EVERYONE)
def past_windows(request: PortalRequest) -> HttpResponse:
    rows = Window.objects.visible_to(request.user).exclude(pk__in=Window.objects.not_over(request.now))
    return _window_list(request, rows.order_by("-closes_at", "pk"), "No window has closed yet.")


class YearForm(forms.Form):
    year = forms.IntegerField(min_value=1990, max_value=2200)


@allow(*EVERYONE)
def hours(request: PortalRequest) -> HttpResponse:
    form = YearForm({"year": request.GET.get("year") or request.rule_book.day.year})
    shown = [
        columns.text("Month", "month"),
        columns.number("On-peak hours", "on_peak_hours"),
        columns.number("Off-peak hours", "off_peak_hours"),
        columns.prose("Holidays", lambda row: ", ".join(map(formats.day, row["holidays"]))),
    ]
    rows = month_hours(form.cleaned_data["year"]) if form.is_valid() else []
    return _calendar_page(request, rows, shown, None, "Choose a year.", filter_form=form)


@public
def calendar_feed(request: PortalRequest, key: str) -> HttpResponse:
    """Calendar programs cannot sign in, so the address itself proves whose it is."""
    try:
        user = User.objects.get(pk=signing.Signer(salt=FEED_SIGNER_SALT).unsign(key), is_active=True)
    except signing.BadSignature:
        raise Http404 from None
    return download("tieline.ics", icalendar(user, request.now), "text/calendar")


def _control(
    request: PortalRequest, window: Window, form: Any, operation: Any, outcome: str, **page: Any
) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        operation(window.pk, **data, by=request.user, now=request.now)
        return done(request, f"{window} {outcome}.", window.url or "portal:calendar")

    review = [("Opens", formats.instant(window.opens_at)), ("Closes", formats.instant(window.closes_at))]
    return form_page(request, form, act, title=f"{page['submit']}: {window}", review=review, cancel=window.url, **page)


@allow(Role.MARKET_ADMIN)
def open_window(request: PortalRequest, pk: int) -> HttpResponse:
    window, intro = Window.objects.get(pk=pk), "Every participant is told at once."
    return _control(request, window, bind(request), timetable.open_now, "is open", submit="Open now", intro=intro)


@allow(Role.MARKET_ADMIN)
def close_window(request: PortalRequest, pk: int) -> HttpResponse:
    window, intro = (
        Window.objects.get(pk=pk),
        "Nothing more can be entered or withdrawn, and it cannot be opened again.",
    )
    return _control(request, window, bind(request), timetable.close_now, "is closed", submit="Close now", intro=intro)


class TimesForm(forms.Form):
    """Subclass it in a form that schedules a window."""

    opens_at = fields.InstantField(label="Opens")
    closes_at = fields.InstantField(label="Closes")


@allow(Role.MARKET_ADMIN)
def reschedule_window(request: PortalRequest, pk: int) -> HttpResponse:
    window = Window.objects.get(pk=pk)
    form = bind(request, TimesForm, initial={"opens_at": window.opens_at, "closes_at": window.closes_at})
    form.fields["opens_at"].disabled = window.opened_at is not None
    return _control(request, window, form, timetable.reschedule, "has new times", submit="Change times")


@allow(Role.MARKET_ADMIN)
def cancel_window(request: PortalRequest, pk: int) -> HttpResponse:
    window, form = Window.objects.get(pk=pk), bind(request, ReasonForm)
    intro = "Nothing entered in it will be awarded. Every participant is sent your reason."
    return _control(
        request, window, form, timetable.cancel, "is cancelled", submit="Call off", intro=intro, danger=True
    )
