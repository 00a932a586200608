"""The pages of the planners' list."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from allocation.class_a import planning
from allocation.class_a.models import FollowUp, Infeasibility, PlanningReview
from allocation.privacy import READERS
from allocation.steps.views import year_tabs
from portal.access import allow
from portal.database import one_snapshot
from portal.roles import Role
from portal.runs.models import Run
from portal.web import columns, fields, formats
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest

FOLLOW_UPS_SHOWN = 50
FOLLOW_UP_COLUMNS = [
    columns.instant("Recorded", "recorded_at"),
    columns.text("Right", "right", link=lambda each: each.right.get_absolute_url()),
    columns.choice("Outcome", "outcome", FollowUp.Outcome),
    columns.prose("Note", "note"),
]


class FollowUpForm(forms.Form):
    outcome = forms.ChoiceField(choices=FollowUp.Outcome.choices, widget=forms.RadioSelect)
    note = fields.ReasonField(label="Note", help_text="Every participant can read it.")


def _columns(is_staff: bool) -> list[columns.Column]:
    def follow_up(finding: Any) -> str:
        if finding.follow_up:
            return FollowUp.Outcome(finding.follow_up).label
        return "Record one" if is_staff else "None yet"

    def form(finding: Infeasibility) -> str:
        return reverse("allocation:follow-up", args=[finding.right_id]) if is_staff else ""

    return [
        columns.text("Right", "right", link=lambda finding: finding.right.get_absolute_url()),
        columns.text("Holder", "right__awardee__name"),
        columns.text("Path", "right__path", sort="right__source__name"),
        columns.prose("Overloaded limit", "limit"),
        columns.term("Worst in"),
        columns.mw("Limit MW", "limit_mw"),
        columns.mw("Flow MW", "flow_mw"),
        columns.mw("Own MW", "right_flow_mw", name="right_flow_mw"),
        columns.prose("Follow-up", follow_up, link=form, export={"follow_up": "follow_up"}),
    ]


@allow(*READERS)
@one_snapshot()
def planners(request: PortalRequest) -> HttpResponse:
    reviews = PlanningReview.objects.select_related("network", "run").defer("network__file_data", "network__content")
    review, is_staff = reviews.first(), request.user.is_staff
    is_done = review and review.run and review.run.status == Run.Status.DONE
    follow_ups = FollowUp.objects.select_related("right")[:FOLLOW_UPS_SHOWN]
    to_come = "The list is made when a Class A window is scheduled or a new model is activated."
    return list_page(
        request,
        planning.latest_findings(),
        _columns(is_staff),
        title="Planners' list",
        template="allocation/planners.html",
        intro="Class A rights that the network model cannot carry. They are honoured, and listed for system planning.",
        empty="Every Class A right is feasible." if is_done else to_come,
        tabs=year_tabs(),
        actions=[Action("Test now", reverse("allocation:review"), post=True)] if is_staff else [],
        review=review,
        is_done=is_done,
        follow_ups=Sheet("Follow-ups", FOLLOW_UP_COLUMNS, list(follow_ups), request.now),
    )


@allow(Role.MARKET_ADMIN)
@require_POST
def review(request: PortalRequest) -> HttpResponse:
    planning.review_again(by=request.user, now=request.now)
    return done(request, "The rights are being tested on the active model.", "allocation:planners")


@allow(Role.MARKET_ADMIN)
def follow_up(request: PortalRequest, right_id: int) -> HttpResponse:
    findings = Infeasibility.objects.filter(right=right_id).order_by("-review", "pk")
    if (worst := findings.first()) is None:
        raise Http404

    def act(data: dict[str, Any]) -> HttpResponse:
        planning.record_follow_up(right_id, **data, by=request.user, now=request.now)
        return done(request, "It is recorded, and the holder is told.", "allocation:planners")

    flow = f"{formats.mw(worst.flow_mw)} MW against {formats.mw(worst.limit_mw)} MW, in {worst.term}"
    return form_page(
        request,
        bind(request, FollowUpForm),
        act,
        title=f"Follow up {worst.right}",
        intro="First look for an operating action or counterflow. Failing that, regional planning studies an upgrade. "
        "If none is needed, the model is investigated. The right is honoured whatever the outcome.",
        review=[("Holder", worst.right.awardee), ("Path", worst.right.path), ("Limit", worst.limit), ("Flow", flow)],
        submit="Record",
        crumbs=[Link("Planners' list", reverse("allocation:planners"))],
        cancel=reverse("allocation:planners"),
    )
