"""The page of loads and entitlements."""

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from allocation.entitlements.standing import entitlements_on
from allocation.privacy import READERS
from allocation.reference.views import tabs
from portal.access import allow
from portal.web import columns, fields
from portal.web.listing import list_page
from portal.web.request import PortalRequest


class DayForm(forms.Form):
    day = fields.DayField(label="On")


@allow(*READERS)
def entitlements(request: PortalRequest) -> HttpResponse:
    user, today = request.user, request.rule_book.day
    form = DayForm({"day": request.GET.get("day") or str(today)})
    peaks, shifts = reverse("allocation:table", args=["peak-loads"]), reverse("allocation:shifts")
    shown = [
        columns.text("Participant", "participant__name", hidden=not user.is_staff),
        columns.text("Zone", "zone__name"),
        columns.mw("Entered MW", "entered_mw", link=lambda row: peaks if row.entered_mw else ""),
        columns.mw("Shifted MW", "shifted_mw", link=lambda row: shifts if row.shifted_mw else ""),
        columns.mw("Peak load MW", "peak_mw"),
        columns.percent("Load factor", "load_factor", 2),
        columns.mw("Entitlement MW", "entitlement_mw"),
        columns.mw("Class A MW", "class_a_mw"),
        columns.mw("ARR MW", "arr_mw"),
    ]
    for_staff = "No supplier has a peak load on this day. Enter them under Peak loads."
    return list_page(
        request,
        entitlements_on(form.cleaned_data["day"] if form.is_valid() else today, user),
        shown,
        title="Entitlements",
        intro="Peak load is the figure entered plus the load shifts since. Times the load factor, it is the most "
        "Class A MW that a supplier may request. The last two columns are what it holds.",
        empty=for_staff if user.is_staff else "Your company has no peak load on this day. The market desk enters them.",
        tabs=tabs(),
        filter_form=form,
    )
