"""The portal's own endpoints."""

from portal.accounts.api import InvitationEndpoint, ParticipantEndpoint, TokenEndpoint, UserEndpoint
from portal.audit.api import AuditEndpoint
from portal.evidence.api import EvidenceEndpoint
from portal.notices.api import NoticeEndpoint
from portal.rulebook.api import HoursEndpoint, RuleBookVersionEndpoint, RuleEndpoint
from portal.runs.api import RunEndpoint
from portal.windows.api import LockInNoticeEndpoint, WindowEndpoint

ENDPOINTS = {
    "participants": ParticipantEndpoint,
    "users": UserEndpoint,
    "invitations": InvitationEndpoint,
    "tokens": TokenEndpoint,
    "notices": NoticeEndpoint,
    "audit-events": AuditEndpoint,
    "rules": RuleEndpoint,
    "rule-book-versions": RuleBookVersionEndpoint,
    "hours": HoursEndpoint,
    "windows": WindowEndpoint,
    "lock-in-notices": LockInNoticeEndpoint,
    "runs": RunEndpoint,
    "evidence": EvidenceEndpoint,
}
