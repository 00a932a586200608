"""The pages on which requests are entered, read and withdrawn."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from allocation.collateral import shortfall_text
from allocation.privacy import READERS
from allocation.steps import entry
from allocation.steps.credit_review import check_collateral, reviews_collateral
from allocation.steps.drafts import NO_REQUESTS, Draft, assess
from allocation.steps.files import read_drafts, request_columns
from allocation.steps.forms import NominationForm, PathForm
from allocation.steps.guidance import INTROS, suggestions
from allocation.steps.models import Request, Step, StepKind
from allocation.steps.views import crumbs
from markets.network.examples import example_path, with_real_examples
from portal.access import allow
from portal.accounts.models import Participant
from portal.roles import Role
from portal.tables.source import Source
from portal.tables.writer import csv_bytes
from portal.web import columns, formats
from portal.web.downloads import sample_table, table_download
from portal.web.listing import Sheet
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

PREVIEW_COLUMNS = [columns.text("Path", "path"), columns.term(), columns.mw("MW", "requested_mw")]
TRANCHE_COLUMNS = [
    columns.text("End", lambda tranche: "Source" if tranche.is_source else "Sink"),
    columns.text("Location", "location"),
    columns.number("Priority", "priority"),
    columns.mw("Nominated MW", "quantity_mw"),
    columns.mw("Awarded MW", "awarded_mw"),
]


def _assessment(request: PortalRequest, step: Step, typed: PathForm | NominationForm) -> dict[str, Any]:
    typed.is_valid()
    faults = [error for name, errors in typed.errors.items() if typed.data.get(name) for error in errors]
    if (draft := typed.draft()) is None:
        return {"faults": faults}
    ceilings, refusal = assess(step, draft, request.user.company, request.now)
    faults += [str(refusal)] if refusal else []
    return {"ceilings": ceilings, "faults": faults, "is_eligible": typed.is_valid() and not faults}


def _takes_no_requests(request: PortalRequest, step: Step) -> HttpResponse:
    messages.warning(request, NO_REQUESTS)
    return redirect(step)


@allow(Role.TRADE)
def enter(request: PortalRequest, pk: int) -> HttpResponse:
    """A post with `check` saves nothing. It shows the ceilings, as the page does by itself while one types."""
    step = Step.objects.in_full().get(pk=pk)
    if step.kind == StepKind.LOAD_SHARE:
        return _takes_no_requests(request, step)
    form_class = NominationForm if step.kind == StepKind.NSR else PathForm
    options: dict[str, Any] = {"step": step, "book": request.rule_book}
    form = bind(request, form_class, initial=request.GET.dict(), **options)
    typed = form_class(request.POST or request.GET, **options)
    assessment = _assessment(request, step, typed)
    if request.htmx and "check" in request.POST:
        return render(request, "allocation/parts/ceilings.html", assessment)

    def act(data: dict[str, Any]) -> HttpResponse:
        entered = entry.enter_request(pk, form.draft() or Draft(), by=request.user, now=request.now)  # type: ignore[attr-defined]
        return done(request, f"{entered} is entered. This page is your receipt.", entered)

    page: dict[str, Any] = {
        "title": f"New request: {step}",
        "submit": "Enter request",
        "intro": INTROS[step.kind],
        "step": step,
        "reviews_collateral": reviews_collateral(step),
    }
    page |= {"crumbs": crumbs(step), "suggestions": suggestions(step, request.user.company, request.now), **assessment}
    page["is_open"] = step.window.is_open(request.now)
    if "check" in request.POST:
        return render(request, "allocation/enter.html", {"form": form, **page})
    return form_page(request, form, act, template="allocation/enter.html", **page)


def _template(step: Step, company: Participant, now: datetime) -> Source:
    """Its example is a path that is open to the company, where there is one."""
    source, sink = next((each.ends for each in suggestions(step, company, now)), None) or example_path() or ("", "")
    if step.kind == StepKind.NSR:
        header = [column.name for column in request_columns(step.kind)]
        return Source("nominations.csv", csv_bytes(header, [("N1", source, "", 50, 1), ("N1", "", sink, 50, 1)]))
    return sample_table("requests", with_real_examples(request_columns(step.kind), source=source, sink=sink))


@allow(Role.TRADE)
def upload(request: PortalRequest, pk: int) -> HttpResponse:
    step, user, now = Step.objects.get(pk=pk), request.user, request.now
    if step.kind == StepKind.LOAD_SHARE:
        return _takes_no_requests(request, step)

    def preview(source: Source, data: dict[str, Any]) -> Preview:
        rows = list(entry.check_drafts(step, read_drafts(source, step.kind), user.company, now, source.name).values())
        total_mw = formats.mw(sum(row.requested_mw for row in rows))
        return Preview([("Requests", formats.number(len(rows))), ("MW", total_mw)], PREVIEW_COLUMNS, rows)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        entered = entry.enter_requests(pk, read_drafts(source, step.kind), file=source.name, by=user, now=now)
        return done(request, f"Requests entered: {len(entered):,}.", step)

    nsr = " Rows that share a nomination are its tranches; give each a source or a sink." * (step.kind == StepKind.NSR)
    return upload_page(
        request,
        title=f"Upload requests: {step}",
        intro=f"They are added to your standing requests.{nsr}",
        preview=preview,
        commit=commit,
        sample=lambda: _template(step, user.company, now),
        cancel=step.get_absolute_url(),
        submit="Enter requests",
        crumbs=crumbs(step),
    )


@allow(*READERS)
def detail(request: PortalRequest, pk: int) -> HttpResponse:
    found = Request.objects.visible_to(request.user).in_full().get(pk=pk)
    is_being_decided = found.step.kind == StepKind.SHORT_TERM and found.status == Request.Status.SUBMITTED
    if request.htmx and "X-Refresh" in request.headers:
        return HttpResponse(status=204) if is_being_decided else HttpResponseClientRefresh()
    tranches = list(found.tranches.select_related("location"))
    if tranches and "export" in request.GET:
        ends = ((t.location.name, "") if t.is_source else ("", t.location.name) for t in tranches)
        rows = [(found.pk, *end, t.quantity_mw, t.priority) for end, t in zip(ends, tranches, strict=True)]
        return table_download(f"nomination-{pk}", [column.name for column in request_columns(StepKind.NSR)], rows)
    stands = found.status == Request.Status.SUBMITTED and found.step.window.is_open(request.now)
    actions = [Action("Export", "?export=csv")] if tranches else []
    if stands and request.user.can["trade"]:
        actions.append(Action("Withdraw", reverse("allocation:withdraw", args=[pk]), danger=True))
    page: dict[str, Any] = {
        "title": str(found),
        "status": found.get_status_display(),
        "is_being_decided": is_being_decided,
        "crumbs": crumbs(found.step),
        "actions": actions,
    }
    table = Sheet("Tranches of the nomination", TRANCHE_COLUMNS, tranches, request.now)
    return render(request, "allocation/request.html", {**page, "record": found, "stands": stands, "table": table})


@allow(Role.TRADE)
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    found = Request.objects.visible_to(request.user).in_full().get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        return done(
            request, f"{entry.withdraw_request(pk, by=request.user, now=request.now)} is withdrawn.", found.step
        )

    review = [("Path", found.path), ("MW", formats.mw(found.requested_mw)), ("Term", found.term)]
    page: dict[str, Any] = {
        "review": review,
        "cancel": found.get_absolute_url(),
        "crumbs": crumbs(found.step),
        "danger": True,
    }
    return form_page(request, bind(request), act, title=f"Withdraw request {pk}", submit="Withdraw", **page)


@allow(Role.TRADE)
@require_POST
def collateral(request: PortalRequest, pk: int) -> HttpResponse:
    step = Step.objects.get(pk=pk)
    if cover := check_collateral(pk, by=request.user, now=request.now):
        cure = "Post more collateral or withdraw requests before the close, or all of them will be rejected."
        messages.warning(request, f"With all your requests awarded, {shortfall_text(cover)}. {cure}")
        return redirect(step)
    return done(request, "Your collateral covers all your standing requests, as things stand today.", step)
