"""What has been billed and not yet paid, for financial assurance."""

from collections.abc import Collection

from django.db.models import F, Sum

from markets.settlement.models import Statement
from markets.settlement.shares import Amounts, summed


def unpaid(participant_ids: Collection[int] | None = None) -> Amounts:
    """What each participant owes on issued statements. One that owes nothing is left out.

    The versions of one month are netted. What the market owes it for another month is not set off, as that may be
    paid out at any time.
    """
    statements = Statement.objects.unpaid().order_by()
    if participant_ids is not None:
        statements = statements.filter(participant__in=participant_ids)
    months = statements.values_list("participant", "settlement__month").annotate(owed=Sum(F("paid") - F("due")))
    return summed((participant_id, owed) for participant_id, _, owed in months if owed > 0)
