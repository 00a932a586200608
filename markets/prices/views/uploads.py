"""The pages on which staff load hourly prices and import averages."""

import io
from collections.abc import Sequence
from typing import Any
from zipfile import ZipFile

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from markets.network.directory import Directory
from markets.network.examples import with_real_examples
from markets.prices import averages, layouts, loading
from markets.prices.models import PriceLoad
from markets.prices.readers import read_prices
from markets.prices.store import month_hours
from markets.prices.views.parts import COUNTS
from portal.access import allow
from portal.errors import BadInput
from portal.products import TimeClass
from portal.roles import Role
from portal.tables import archives, limits
from portal.tables.reader import Column
from portal.tables.source import Source
from portal.tables.wording import some
from portal.terms import Month
from portal.web import fields, formats
from portal.web.downloads import sample_table
from portal.web.pages import Link, done
from portal.web.request import PortalRequest
from portal.web.uploads import Data, Preview, UploadForm, upload_page


class _ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManySourcesField(fields.SourceField):
    """Several files come as one archive, so that they wait for confirmation together."""

    widget = _ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> Source | None:
        uploads = data if isinstance(data, list) else [data]
        sources = [source for upload in uploads if (source := super(ManySourcesField, self).clean(upload))]
        if len(sources) < 2:
            return sources[0] if sources else None
        name, packed = f"{len(sources)} files", io.BytesIO()
        try:
            with ZipFile(packed, "w") as archive:
                for member in (member for source in sources for member in archives.members(source)):
                    is_taken = member.name in archive.NameToInfo
                    archive.writestr(f"{len(archive.filelist)} {member.name}" if is_taken else member.name, member.data)
                    limits.check_size(name, packed.tell(), limits.UNPACKED_BYTES, "unpacks to")
            return Source(name, packed.getvalue())
        except BadInput as error:
            raise forms.ValidationError(str(error)) from None


class LoadForm(UploadForm):
    add_locations = forms.BooleanField(
        label="Add names that are no location yet",
        required=False,
        help_text="Otherwise their rows are left out. An added location has prices, but is on no bus of the grid.",
    )
    note = forms.CharField(
        max_length=500, required=False, help_text="If this corrects prices, say why. Every participant can read it."
    )


class PricesForm(LoadForm):
    file = ManySourcesField(label="Files", required=False, help_text="One or many, or a zip of them.")


def of_today(request: PortalRequest, columns: Sequence[Column]) -> list[Column]:
    """For a template: with a real location, and a day that the day-ahead market has cleared."""
    today = request.rule_book.day
    return with_real_examples(columns, date=today, hour_start=f"{today} 00:00")


def _averages_template(request: PortalRequest) -> Source:
    month = Month.of(request.rule_book.day) - 1
    hours = month_hours(month).counts[TimeClass.ON_PEAK]
    return sample_table("averages", with_real_examples(averages.COLUMNS, month=month, hours=hours))


def _incomplete(rows: Sequence[averages.Average]) -> list[str]:
    full = {month: month_hours(month).counts for month in {row.month for row in rows}}
    months = [
        month.label for month in sorted({row.month for row in rows if row.hours < full[row.month][row.time_class]})
    ]
    why = "have fewer hours than the calendar. They count as incomplete, and no proxy for collateral uses them."
    return [f"Averages of {some(months, len(months))} {why}"] if months else []


def _preview(
    plan: loading.Plan, data: Data, *more: tuple[str, str], follows: str, notes: Sequence[str] = ()
) -> Preview:
    """`follows` says what comes of a correction."""
    warnings = list(notes)
    if not data["add_locations"]:
        loading.require_some_location(plan)
    if plan.unknown:
        fate = (
            "will be added as locations, with rows not counted above" if data["add_locations"] else "will be left out"
        )
        warnings.append(f"These names {fate}: {some(plan.unknown, len(plan.unknown), 20)}.")
    if plan.corrected:
        warnings.append(f"Stored figures will change. {follows}")
    counts = {"Locations": len(plan.ids), **{label: getattr(plan, name) for label, name in COUNTS.items()}}
    figures = [*more, ("Covering", plan.term.label), *((label, formats.number(n)) for label, n in counts.items())]
    return Preview(figures, warnings=warnings)


def _page(request: PortalRequest, **options: Any) -> HttpResponse:
    back = reverse("prices:coverage")
    return upload_page(request, crumbs=[Link("Day-ahead prices", back)], cancel=back, **options)


def _receipt(request: PortalRequest, load: PriceLoad) -> HttpResponse:
    return done(request, f"{load.get_kind_display()} loaded: {load.added:,} new, {load.corrected:,} corrected.", load)


def _options(request: PortalRequest, data: Data) -> dict[str, Any]:
    return {"add_locations": data["add_locations"], "note": data["note"], "by": request.user, "now": request.now}


@allow(Role.MARKET_ADMIN)
def upload_prices(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: Data) -> Preview:
        readings = read_prices([source], request.rule_book.calendar)
        plan = loading.plan_prices(readings, Directory(), request.now)
        follows = "A month that is settled on them must then be settled again."
        return _preview(plan, data, ("Layout", ", ".join(readings.layouts)), follows=follows)

    def commit(source: Source, data: Data) -> HttpResponse:
        readings = read_prices([source], request.rule_book.calendar)
        return _receipt(request, loading.load_prices(readings, [source.name], **_options(request, data)))

    return _page(
        request,
        title="Load day-ahead prices",
        intro="Files as ISO New England, NYISO, PJM or CAISO publish them, or a plain table of congestion prices.",
        preview=preview,
        commit=commit,
        sample=lambda: sample_table("prices", of_today(request, layouts.PRICE_COLUMNS)),
        submit="Load the prices",
        form_class=PricesForm,
    )


@allow(Role.MARKET_ADMIN)
def upload_averages(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: Data) -> Preview:
        rows = averages.read_averages(source)
        plan = loading.plan_averages(rows, Directory(), request.now)
        return _preview(plan, data, follows="Collateral requirements follow at once.", notes=_incomplete(rows))

    def commit(source: Source, data: Data) -> HttpResponse:
        rows = averages.read_averages(source)
        return _receipt(request, loading.load_averages(rows, [source.name], **_options(request, data)))

    return _page(
        request,
        title="Import monthly averages",
        intro="For months before the market moved here. A month's hourly prices take their place once loaded.",
        preview=preview,
        commit=commit,
        sample=lambda: _averages_template(request),
        submit="Import the averages",
        form_class=LoadForm,
    )
