"""The page on which staff test trial rights."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from markets.formats import held
from markets.grid import limit_flows
from markets.network.drawing import draw_grid
from markets.network.examples import with_real_examples
from markets.network.models import NetworkModel
from markets.register.forms import StudyForm, months_term
from markets.register.study import Findings, last_month_held, read_trial, run_study
from portal.access import allow
from portal.roles import STAFF
from portal.tables.source import Source
from portal.terms import Month
from portal.web import columns, formats
from portal.web.downloads import download, sample_table, table_download
from portal.web.listing import Sheet
from portal.web.pages import bind, refusals_shown_on
from portal.web.request import PortalRequest

MOST_SHOWN = 50
LIMITS = [
    columns.prose("Limit", "label"),
    columns.text("Class", "time_class"),
    columns.text("Period", "period"),
    columns.mw("Limit (MW)", "limit_mw"),
    columns.mw("Flow (MW)", "flow_mw"),
    columns.number("Over by (MW)", "overload_mw", 2),
]
SKIPPED = [columns.text("Outage", "name"), columns.prose("Why", "reason"), columns.text("Period", "period")]


def _shown(request: PortalRequest, found: Findings, draft: NetworkModel | None) -> dict[str, Any]:
    report, now = found.report, request.now
    counts = {
        "Trial rights": found.trial_count,
        "Held rights": found.held_count,
        "Overloaded limits": len(report.overloads),
    }
    return {
        "report": report,
        "draft": draft,
        "most_shown": MOST_SHOWN,
        "figures": [(label, formats.number(count)) for label, count in counts.items()],
        "overloads": Sheet("Overloaded limits", LIMITS, report.overloads[:MOST_SHOWN], now),
        "raised": Sheet("Raised limits", LIMITS, report.raised[:MOST_SHOWN], now),
        "skipped": Sheet("Not enforced", SKIPPED, report.skipped[:MOST_SHOWN], now),
        "drawing": draw_grid(binding=found.overloaded_branches, model=draft, line_label="Overloaded"),
    }


def _initial(request: PortalRequest) -> dict[str, Any]:
    """Next month; or, coming from a draft's page, every month in which rights are still held."""
    month = Month.of(request.rule_book.day)
    if draft := request.GET.get("draft"):
        return {"draft": draft, "first_month": month, "last_month": last_month_held(month)}
    return {"first_month": month + 1, "last_month": month + 1}


@allow(*STAFF)
def study(request: PortalRequest) -> HttpResponse:
    if "template" in request.GET:
        template = sample_table("trial-rights", with_real_examples(held.COLUMNS))
        return download(template.name, template.data)
    form, shown = bind(request, StudyForm, user=request.user, initial=_initial(request)), {}
    if form.is_valid():
        data = form.cleaned_data
        with refusals_shown_on(form):
            sources = (data["file"], data["pasted"].strip() and Source.from_text(data["pasted"]))
            trial = form.typed_rights() + [right for source in sources if source for right in read_trial(source)]
            term = months_term(data["first_month"], data["last_month"])
            options = {name: data[name] for name in ("capability", "with_held", "draft")}
            found = run_study(trial, term, **options, by=request.user, now=request.now)
            if "export" in request.POST:
                return table_download("overloads", limit_flows.COLUMNS, limit_flows.limit_rows(found.report.overloads))
            shown = _shown(request, found, data["draft"])
    return render(request, "register/study.html", {"title": "Feasibility study", "form": form, **shown})
