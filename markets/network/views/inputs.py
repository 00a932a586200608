"""The lists of feasibility inputs, and the pages that change them."""

from functools import partial
from typing import Any

from django.db.models import F
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from markets.grid.network import Branch, Network
from markets.network import input_files, input_forms, inputs
from markets.network.input_files import TABLES
from markets.network.models import Contingency, LoopFlow, NetworkModel, Outage
from markets.network.views.input_kinds import KINDS, crumbs, list_url
from markets.network.views.models import branch_rows, branch_text
from markets.network.views.searching import searchable_page
from portal.access import allow
from portal.products import TimeClass
from portal.roles import EVERYONE, Role
from portal.web import columns, formats
from portal.web.downloads import TABLE_FORMATS, table_download
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest


def _actions(kind: str, model: NetworkModel) -> list[Action]:
    upload = Action("Upload", reverse("network:upload-inputs", args=[kind]))
    if kind == "monitored":
        return [Action("Change", reverse("network:change-monitoring")), upload]
    actions = [Action("Add", reverse("network:add-input", args=[kind]), primary=True), upload]
    if kind == "contingencies":
        label = "Test only this list" if model.tests_every_branch else "Also test every single branch"
        actions.append(Action(label, reverse("network:single-branches")))
    return actions


def _state(kind: str, model: NetworkModel) -> str:
    if kind == "contingencies":
        return (
            "The loss of every single branch is tested, and these too."
            if model.tests_every_branch
            else "Only these are tested."
        )
    return "Every branch is monitored." if kind == "monitored" and model.monitored is None else ""


@allow(*EVERYONE)
def input_list(request: PortalRequest, kind: str = "contingencies") -> HttpResponse:
    if (about := KINDS.get(kind)) is None:
        raise Http404
    if (model := NetworkModel.objects.active()) is None:
        return render(request, "network/no_model.html", {"title": about.title})
    if (file_format := request.GET.get("export")) in TABLE_FORMATS:
        return table_download(kind, *input_files.stored_rows(kind, model), file_format)
    shown, is_operator = about.shown(model.network), request.user.has_role(Role.MARKET_ADMIN)
    if kind == "monitored":
        rows: Any = branch_rows(model.network, model.monitored)
    else:
        rows = LoopFlow.objects.select_related("location") if kind == "loop-flows" else TABLES[kind].objects.all()
        if kind == "outages":
            rows = rows.order_by(F("start").asc(nulls_first=True), "pk")
        if is_operator and kind != "loop-flows":  # One row of those cannot change alone and stay balanced.
            shown.append(_link_column("Change", "edit-input", kind))
        if is_operator:
            shown.append(_link_column("Remove", "remove-input", kind))
    return searchable_page(
        request,
        rows,
        shown,
        partial(_text, model.network),
        title=about.title,
        intro=f"{about.about} {_state(kind, model)}",
        empty=f"{about.when_none} " + ("Add one, or upload a list." if is_operator else "The operator enters them."),
        tabs=[Link(each.title, list_url(name)) for name, each in KINDS.items()],
        actions=_actions(kind, model) if is_operator else [],
    )


def _link_column(label: str, route: str, kind: str) -> columns.Column:
    return columns.text(label, lambda row: label, link=lambda row: reverse(f"network:{route}", args=[kind, row.pk]))


def _way_back(kind: str) -> dict[str, Any]:
    return {"crumbs": crumbs(kind), "cancel": list_url(kind)}


def _text(network: Network, row: Any) -> str:
    """What a search looks in."""
    if isinstance(row, Branch):
        return branch_text(network, row)
    branches = [row.branch] if isinstance(row, Outage) else getattr(row, "branches", ())
    return " ".join([str(row), *map(network.branch_label, branches)])


def _table(kind: str) -> Any:
    if kind not in TABLES:
        raise Http404
    return TABLES[kind]


@allow(Role.MARKET_ADMIN)
def edit_input(request: PortalRequest, kind: str, pk: int | None = None) -> HttpResponse:
    table, model = _table(kind), NetworkModel.objects.require_active()
    row = get_object_or_404(table, pk=pk) if pk else None
    form = bind(request, KINDS[kind].form, model=model, row=row)

    def act(data: dict[str, Any]) -> HttpResponse:
        old = [pk] if pk else []
        inputs.change_inputs(table, data["model_id"], add=form.values(), remove=old, by=request.user, now=request.now)
        return done(request, f"The {KINDS[kind].one} is saved. It applies to every test from now on.", list_url(kind))

    title = f"{'Change' if row else 'New'} {KINDS[kind].one}"
    return form_page(request, form, act, title=title, submit="Save", **_way_back(kind))


@allow(Role.MARKET_ADMIN)
def remove_input(request: PortalRequest, kind: str, pk: int) -> HttpResponse:
    table, model = _table(kind), NetworkModel.objects.require_active()
    rows = inputs.removed_with(get_object_or_404(table, pk=pk))

    def act(data: dict[str, Any]) -> HttpResponse:
        inputs.change_inputs(table, model.pk, remove=[row.pk for row in rows], by=request.user, now=request.now)
        return done(request, f"The {KINDS[kind].one} is removed.", list_url(kind))

    page: dict[str, Any] = {"title": f"Remove this {KINDS[kind].one}", **_way_back(kind)}
    if table is LoopFlow:
        page["intro"] = "What enters must leave, so these go together."
        page["review"] = [(row.location.name, _injection(row)) for row in rows]
    else:
        page["review"] = [(each.label, each.cell(rows[0], request.now)) for each in KINDS[kind].shown(model.network)]
    return form_page(request, bind(request), act, submit="Remove", danger=True, **page)


def _injection(flow: LoopFlow) -> str:
    way = "enter" if flow.quantity_mw > 0 else "leave"
    return f"{formats.mw(abs(flow.quantity_mw))} MW {way}, {TimeClass(flow.time_class).label}, {flow.term or 'always'}"


@allow(Role.MARKET_ADMIN)
def single_branches(request: PortalRequest) -> HttpResponse:
    model = NetworkModel.objects.require_active()
    form = bind(request, input_forms.SingleBranchesForm, initial={"every_branch": not model.tests_every_branch})

    def act(data: dict[str, Any]) -> HttpResponse:
        inputs.set_single_branch_testing(model.pk, data["every_branch"], by=request.user, now=request.now)
        return done(request, "The choice applies to every test from now on.", list_url("contingencies"))

    if model.tests_every_branch:
        title, listed = "Test only the listed contingencies", Contingency.objects.count()
        intro = (
            "The loss of any other branch will no longer be tested, so more rights may be sold than could survive it."
        )
        review = [("Listed contingencies", formats.number(listed) if listed else "None: only the intact grid is left")]
    else:
        title, review = "Also test every single branch", []
        intro = "The loss of each branch alone will be tested, beside the listed contingencies."
    return form_page(
        request, form, act, title=title, intro=intro, review=review, submit="Confirm", **_way_back("contingencies")
    )


@allow(Role.MARKET_ADMIN)
def change_monitoring(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        who: dict[str, Any] = {"by": request.user, "now": request.now}
        if data["change"] == "all":
            inputs.set_monitored(data["model_id"], None, **who)
        else:
            inputs.change_monitoring(data["model_id"], data["chosen"], data["change"] == "start", **who)
        return done(request, "The change applies to every test from now on.", list_url("monitored"))

    form = bind(request, input_forms.MonitoringForm, model=NetworkModel.objects.require_active())
    return form_page(request, form, act, title="Change the monitored branches", submit="Save", **_way_back("monitored"))
