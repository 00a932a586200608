"""Whether a company's collateral would cover rights that it does not hold yet."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from markets.credit import Cover, credit
from markets.register.awards import NewRight, record_awards, record_cause
from portal.web import formats


@transaction.atomic
def shortfalls(rights: Sequence[NewRight], now: datetime) -> list[Cover]:
    """The cover of each company that these rights would leave short. Nothing is saved, and no lock is kept."""

    def award() -> None:
        record_awards(rights, record_cause("Trial award", by=None, now=now))

    short = credit().trade_shortfalls({right.participant_id for right in rights}, award, now=now) if rights else []
    transaction.set_rollback(True)
    return short


def shortfall_text(cover: Cover) -> str:
    figures = map(formats.money, (cover.requirement, cover.collateral, cover.shortfall))
    return "the requirement would be {} against collateral of {}, which is {} short".format(*figures)
