"""The two-person rule."""

from datetime import datetime

from django.db import models

from portal.accounts.models import User
from portal.approvals.models import Proposal
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import notify, staff
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.rulebook.rule import Rule


def _key(rule: Rule[bool], subject: models.Model) -> str:
    return f"{rule.key} {subject._meta.label_lower} {subject.pk}"


def proposal_for(rule: Rule[bool], subject: models.Model) -> Proposal | None:
    return Proposal.objects.select_related("proposed_by").filter(key=_key(rule, subject)).first()


def drop_proposal(rule: Rule[bool], subject: models.Model) -> None:
    """Forget a proposal whose subject has been thrown away or has changed."""
    Proposal.objects.filter(key=_key(rule, subject)).delete()


def has_consent(
    rule: Rule[bool], subject: models.Model, *, title: str, url: str, role: Role, by: User, now: datetime
) -> bool:
    """Whether the caller, holding the subject's lock and having made its own checks, may go ahead.

    Where the rule is on, the first call records a proposal, tells the others with `role` and gives False; the caller
    then returns without acting. The same call by a second staff member gives True.
    """
    proposal = proposal_for(rule, subject)
    if in_force_at(now)[rule]:
        if proposal is None:
            Proposal.objects.create(
                key=_key(rule, subject), title=title, url=url, role=role, proposed_by=by, proposed_at=now
            )
            audit.record("approvals.action_proposed", subject, by=by, now=now, staff=[role], proposal=title)
            body = f"{by} proposes this, and it needs a second staff member."
            notify(staff(role).exclude(pk=by.pk), f"Confirm: {title}", body, url=url, now=now)
            return False
        if proposal.proposed_by == by:
            raise Refused("You proposed this, so another staff member must confirm it.")
        audit.record("approvals.action_seconded", subject, by=by, now=now, staff=[role], proposal=title)
    drop_proposal(rule, subject)
    return True
