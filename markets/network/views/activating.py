"""Activating or discarding a draft, and choosing stand-ins for the buses that it lacks."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from markets.formats.locations import location_parser
from markets.network import activation, versions
from markets.network.models import NetworkModel
from markets.network.views.models import bus_text, crumbs, study_url, visible_model
from portal.access import allow
from portal.roles import Role
from portal.tables.wording import some
from portal.web import formats
from portal.web.fields import CellField
from portal.web.pages import bind, done, form_page
from portal.web.request import PortalRequest

MOST_ON_A_PAGE = 300


class StandInForm(forms.Form):
    """A field for each missing bus, named by its number."""

    def __init__(self, *args: Any, model: NetworkModel, missing: list[activation.MissingBus]) -> None:
        super().__init__(*args)
        active, kept = NetworkModel.objects.require_active().network, model.network.bus_by_number
        neighbours: dict[int, dict[str, None]] = {bus.number: {} for bus in missing}
        for branch in active.branches:
            for end, other in ((branch.from_bus, branch.to_bus), (branch.to_bus, branch.from_bus)):
                if end in neighbours and other in kept and kept[other].in_service:
                    neighbours[end][bus_text(other, kept[other].name)] = None
        parse = location_parser(model.network, noun="bus")
        for bus in missing:
            near = neighbours[bus.number]
            self.fields[str(bus.number)] = CellField(
                parse,
                label=f"In place of {bus_text(bus.number, bus.name)}",
                required=False,
                initial=bus.stand_in,
                help_text=f"Needed by {bus.needed_by}." + f" Its neighbours: {some(near, len(near))}." * bool(near),
            )


@allow(Role.MARKET_ADMIN)
def choose_stand_ins(request: PortalRequest, pk: int) -> HttpResponse:
    model = visible_model(request, pk)
    if model.activated_at or not (missing := activation.plan_activation(model, request.now).missing):
        return redirect(model)
    shown = sorted(missing, key=lambda bus: bus.stand_in is not None)[:MOST_ON_A_PAGE]

    def act(data: dict[str, Any]) -> HttpResponse:
        stand_ins = {int(old): int(new) for old, new in data.items() if new}
        activation.choose_stand_ins(pk, stand_ins, by=request.user, now=request.now)
        return done(request, "The stand-ins are saved. They take effect when the model is activated.", model)

    return form_page(
        request,
        bind(request, StandInForm, model=model, missing=shown),
        act,
        title=f"Stand-ins in {model}",
        intro="Give a bus of the new model, by number or name. It will carry the missing one's MW and give its price.",
        submit="Save",
        **_way_back(model),
    )


@allow(Role.MARKET_ADMIN)
def activate(request: PortalRequest, pk: int) -> HttpResponse:
    model = visible_model(request, pk)
    if model.activated_at and request.method == "GET":
        return redirect(model)

    def act(data: dict[str, Any]) -> HttpResponse:
        activation.activate_model(pk, by=request.user, now=request.now)
        return done(request, f"{model} is active, and each of its buses is a location.", model)

    review: list[tuple[str, Any]] = [("Buses", formats.number(model.bus_count)), ("Warnings", len(model.warnings))]
    earlier, changes = versions.changes_of(model)
    if earlier:
        plan = activation.plan_activation(model, request.now)
        if plan.uncovered and request.method == "GET":
            messages.warning(request, f"{model} lacks buses that are in use. Choose their stand-ins first.")
            return redirect("network:stand-ins", pk)
        review += [
            ("Replaces", earlier),
            ("Changes", format_html('<a href="{}">{}</a>', reverse("network:changes", args=[pk]), f"{len(changes):,}")),
            ("Buses with a stand-in", formats.number(len(plan.missing))),
            (
                "Inputs and weights cut",
                " ".join(plan.losses[:5]) + " The report has the rest." * (len(plan.losses) > 5) or "None",
            ),
        ]
    intro = format_html(
        'Every test from now on uses this model. Held rights stay: <a href="{}">study what they would overload</a>.',
        study_url(model),
    )
    page = {"title": f"Activate {model}", "intro": intro, "review": review, **_way_back(model)}
    return form_page(request, bind(request), act, submit="Activate", **page)


@allow(Role.MARKET_ADMIN)
def discard(request: PortalRequest, pk: int) -> HttpResponse:
    model = visible_model(request, pk)
    if model.activated_at and request.method == "GET":
        return redirect(model)

    def act(data: dict[str, Any]) -> HttpResponse:
        versions.discard_model(pk, by=request.user, now=request.now)
        return done(request, f"{model} is discarded.", reverse("network:models"))

    page = {"title": f"Discard {model}", "intro": "The draft and its file are deleted.", **_way_back(model)}
    return form_page(request, bind(request), act, submit="Discard", danger=True, **page)


def _way_back(model: NetworkModel) -> dict[str, Any]:
    return {"crumbs": crumbs(model), "cancel": model.get_absolute_url()}
