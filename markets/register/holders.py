"""The holders that a file of existing rights names, and registering those that are not participants yet."""

import re
from datetime import datetime

from portal import database
from portal.accounts.models import Participant, User
from portal.audit import log as audit
from portal.errors import Refused
from portal.tables import cells
from portal.tables.names import NameIndex, name_key

LONGEST_NAME, CODE_LETTERS = 120, 16


class Holders:
    """A cell parser from a code or a name to a participant's id. A newcomer, where one is taken, is below zero."""

    def __init__(self, *, takes_newcomers: bool) -> None:
        approved = list(Participant.objects.approved())
        self.names = {each.pk: each.name for each in approved}
        by_name = {each.name: each.pk for each in approved}
        self._known = NameIndex(by_name | {each.code: each.pk for each in approved}, "participant")
        self._takes_newcomers = takes_newcomers
        self._newcomers: dict[str, int] = {}

    def __call__(self, cell: str) -> int:
        name = " ".join(cell.split())
        if cell in self._known or not self._takes_newcomers or not 0 < len(name) <= LONGEST_NAME:
            return self._known(cell)
        number = self._newcomers.setdefault(name_key(cells.text(name)), -1 - len(self._newcomers))
        self.names.setdefault(number, name)
        return number


def register_holder(name: str, *, by: User, now: datetime) -> Participant:
    """An approved trader with no users, under a code made from its name."""
    database.lock("accounts")
    standing = Participant.objects.exclude(status=Participant.Status.REFUSED)
    if standing.filter(name__iexact=name).exists():
        raise Refused(f"{name} has applied to join. Approve its application first.")
    stem = re.sub("[^A-Z0-9]", "", name.upper())[:CODE_LETTERS]
    stem = stem if len(stem) > 1 else "HOLDER"
    taken = {code.upper() for code in standing.filter(code__istartswith=stem).values_list("code", flat=True)}
    code = next(each for n in range(len(taken) + 1) if (each := f"{stem}{n + 1 if n else ''}") not in taken)
    kind, status = Participant.Kind.TRADER, Participant.Status.APPROVED
    company = Participant.objects.create(name=name, code=code, kind=kind, status=status, applied_at=now, decided_at=now)
    audit.record("register.holder_registered", company, by=by, now=now, participant=company)
    return company
