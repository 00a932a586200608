"""Keeping an evidence file."""

import hashlib
from datetime import datetime

from portal.accounts.models import Participant
from portal.errors import Refused
from portal.evidence.models import Evidence, EvidenceContent
from portal.tables.source import Source

LARGEST_MB = 25


def store_evidence(source: Source, participant: Participant, *, now: datetime) -> Evidence:
    """Keep a file inside the operation that files the claim, which authorises and audits."""
    if not source.data:
        raise Refused(f"{source.name} is empty. Attach the document itself.", field="evidence")
    if len(source.data) > LARGEST_MB * 2**20:
        raise Refused(f"{source.name} is over {LARGEST_MB} MB. Attach a smaller file.", field="evidence")
    evidence = Evidence.objects.create(
        participant=participant,
        name=source.name[-200:],
        size=len(source.data),
        sha256=hashlib.sha256(source.data).hexdigest(),
        filed_at=now,
    )
    EvidenceContent.objects.create(evidence=evidence, data=source.data)
    return evidence
