"""The rule book's pages."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.text import slugify

from portal.access import allow
from portal.roles import EVERYONE, Role
from portal.rulebook import amendments
from portal.rulebook.book import RuleBook, all_rules, in_force
from portal.rulebook.models import RuleBookVersion
from portal.rulebook.rule import OneOf, Rule, share, yes_or_no
from portal.web import columns, fields
from portal.web.listing import list_page
from portal.web.pages import Link, bind, done, form_page
from portal.web.request import PortalRequest


def _sections() -> dict[str, list[Rule[Any]]]:
    """The rules by their section's slug."""
    sections: dict[str, list[Rule[Any]]] = {}
    for rule in all_rules().values():
        sections.setdefault(slugify(rule.section), []).append(rule)
    return sections


def _tabs() -> list[Link]:
    return [Link("Rules", reverse("portal:rules")), Link("Amendments", reverse("portal:rule-versions"))]


class DayForm(forms.Form):
    on = fields.DayField(label="In force on", required=False)


@allow(*EVERYONE)
def rules(request: PortalRequest) -> HttpResponse:
    form = DayForm({"on": request.GET.get("on") or request.rule_book.day})
    book = in_force(form.cleaned_data["on"]) if form.is_valid() and form.cleaned_data["on"] else request.rule_book
    sections = [
        (members[0].section, slug, [(rule, amendments.shown(rule.key, book.text(rule))) for rule in members])
        for slug, members in _sections().items()
    ]
    intro = f"Version {book.version}. Every run records the version that it used."
    context = {"title": "Rule book", "intro": intro, "tabs": _tabs(), "form": form, "sections": sections}
    return render(request, "portal/rules.html", context)


@allow(*EVERYONE)
def versions(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.number("Version", "number"),
        columns.day("Effective", "effective_on"),
        columns.prose("Changes", lambda version: "; ".join(amendments.describe(version.changes))),
        columns.prose("Reason", "reason"),
        columns.instant("Made", "made_at"),
    ]
    rows, empty = RuleBookVersion.objects.visible_to(request.user), "No amendments: every rule has its default."
    return list_page(request, rows, shown, title="Rule book", empty=empty, tabs=_tabs())


class AmendmentForm(forms.Form):
    def __init__(self, *args: Any, rules: list[Rule[Any]], book: RuleBook) -> None:
        super().__init__(*args)
        for rule in rules:
            options: dict[str, Any] = {"label": rule.label, "help_text": rule.help, "initial": book.text(rule)}
            if rule.parse is share:
                options["initial"] = amendments.shown(rule.key, book.text(rule))
            if isinstance(rule.parse, OneOf):
                self.fields[rule.key] = forms.ChoiceField(choices=list(rule.parse.labels.items()), **options)
            elif rule.parse is yes_or_no:
                self.fields[rule.key] = forms.ChoiceField(choices=[("no", "No"), ("yes", "Yes")], **options)
            else:
                self.fields[rule.key] = forms.CharField(required=bool(rule.default), max_length=4000, **options)
        self.fields["effective_on"] = fields.DayField(initial=book.day)
        self.fields["reason"] = fields.ReasonField(help_text="Sent to every user with the change.")


@allow(Role.MARKET_ADMIN)
def amend(request: PortalRequest, section: str) -> HttpResponse:
    if not (members := _sections().get(section)):
        raise Http404
    form = bind(request, AmendmentForm, rules=members, book=request.rule_book)

    def act(data: dict[str, Any]) -> HttpResponse:
        # Untouched fields show today's values, which must not undo an amendment that is still to come.
        values = {rule.key: data[rule.key] for rule in members if rule.key in form.changed_data}
        version = amendments.amend(
            values, effective_on=data["effective_on"], reason=data["reason"], by=request.user, now=request.now
        )
        return done(request, f"{version} is made, and everyone has been told.", "portal:rule-versions")

    title = f"Amend: {members[0].section}"
    return form_page(request, form, act, title=title, submit="Amend", cancel=reverse("portal:rules"))
