"""The portal's models, gathered from their subjects for Django and for the apps above."""

from portal.accounts.models import ApiToken, Invitation, Participant, Suspension, User
from portal.approvals.models import Proposal
from portal.audit.models import AuditEvent
from portal.demo.models import ClockShift
from portal.evidence.models import Evidence, EvidenceContent
from portal.notices.models import Notice, OutgoingEmail
from portal.rest.models import IdempotentRequest
from portal.rulebook.models import RuleBookVersion
from portal.runs.models import DailyChoreDone, Run
from portal.web.models import StagedUpload
from portal.windows.models import LockInNotice, Window

__all__ = [
    "ApiToken", "AuditEvent", "ClockShift", "DailyChoreDone", "Evidence", "EvidenceContent", "IdempotentRequest",
    "Invitation", "LockInNotice", "Notice", "OutgoingEmail", "Participant", "Proposal", "RuleBookVersion", "Run",
    "StagedUpload", "Suspension", "User", "Window",
]  # fmt: skip
