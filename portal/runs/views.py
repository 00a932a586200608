"""The runs' list and progress page."""

from django.http import HttpResponse
from django.shortcuts import render
from django_filters import FilterSet
from django_htmx.http import HttpResponseClientRedirect, HttpResponseClientRefresh

from portal.access import allow
from portal.roles import EVERYONE, STAFF
from portal.runs.models import Run
from portal.web import columns, filters
from portal.web.listing import list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest


class RunFilter(FilterSet):
    q = filters.Search("title")
    status = filters.Choice(Run.Status, label="Status")


@allow(*STAFF)
def runs(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.prose("Run", "title", link=columns.own_page),
        columns.badge("Status", "status", Run.Status),
        columns.instant("Started", "created_at"),
        columns.text("By", lambda run: run.started_by or "The portal", sort="started_by__name"),
        columns.number("Seconds", "seconds", 1, sort=False),
        columns.number("Rule book", "rule_book_version"),
    ]
    rows = Run.objects.visible_to(request.user).filter(parent=None).select_related("started_by")
    empty = "Nothing has run yet. Clears, allocations and settlements appear here."
    return list_page(request, rows.defer("inputs", "result"), shown, RunFilter, title="Background runs", empty=empty)


@allow(*EVERYONE)
def run(request: PortalRequest, pk: int) -> HttpResponse:
    """The page, or for htmx the progress alone, which any page may include. When the run ends, that page moves on."""
    found = Run.objects.visible_to(request.user).get(pk=pk)
    if not request.htmx:
        actions = [Action("See the outcome", found.url, primary=True)] if found.url and found.finished_at else []
        context = {"title": found.title, "status": found.get_status_display(), "run": found, "actions": actions}
        return render(request, "portal/run.html", context)
    if not found.finished_at:
        return render(request, "portal/parts/progress.html", {"run": found})
    is_on_own_page = request.htmx.current_url_abs_path == request.path
    if is_on_own_page and found.url and found.status == Run.Status.DONE:
        return HttpResponseClientRedirect(found.url)
    return HttpResponseClientRefresh()
