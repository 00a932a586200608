"""Recomputing requirements, keeping each as a snapshot, and acting on what it shows."""

import json
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from django.db import transaction

from assurance import alerts, defaults, frozen, portfolios
from assurance.balances import balances
from assurance.calculation.profile import by_path
from assurance.calculation.requirement import ZERO, Portfolio, requirement
from assurance.calculation.stress import losses
from assurance.calculation.valuation import Market
from assurance.formats import folder
from assurance.models import CreditAccount, Snapshot
from assurance.models.snapshots import BULKY_FIELDS
from portal.accounts.models import Participant
from portal.accounts.standing import lock_participants
from portal.database import copy_rows, reserve_ids

RISKIEST_KEPT = 10
PROFILE_FIELDS = ("mwh_held", "path_count", "unmeasured_paths", "counterflow_share", "riskiest", "stress")


class Trigger(NamedTuple):
    """An event that calls for the requirements of these participants, or of all, to be recomputed."""

    reason: str
    participant_ids: Collection[int] | None = None

    def concerns(self, participant_id: int) -> bool:
        return self.participant_ids is None or participant_id in self.participant_ids


def latest_snapshots(participant_ids: Collection[int]) -> dict[int, Snapshot]:
    found = Snapshot.objects.filter(account__participant__in=participant_ids).select_related("participant")
    return {snapshot.participant_id: snapshot for snapshot in found}


def _has_same_positions(last: Snapshot, market: Market, files: Mapping[str, str]) -> bool:
    return last.files == files and (not files or (last.day, last.settled_to) == (market.today, market.settled_to))


def _figures(portfolio: Portfolio, market: Market) -> dict[str, Any]:
    found = requirement(portfolio, market)
    risks = by_path(found.held.positions()).values()
    mwh = sum(risk.mwh for risk in risks)
    stress = losses(portfolio.awards, market) if portfolio.awards else {}
    return {
        **found.parts._asdict(),
        "total": found.total,
        "mwh_held": mwh,
        "path_count": sum(bool(risk.mwh) for risk in risks),
        "unmeasured_paths": len({position.path for position in found.held.unmeasured()}),
        "counterflow_share": sum(risk.counterflow_mwh for risk in risks) / mwh if mwh else 0,
        "riskiest": [risk.as_json() for risk in islice(risks, RISKIEST_KEPT)],
        "stress": {str(month): round(loss, 2) for month, loss in stress.items()},
    }


def _figures_carried(last: Snapshot, portfolio: Portfolio) -> dict[str, Any]:
    """Where the positions need no new valuation and the floor is zero."""
    unbilled = {"unbilled_settlement": portfolio.unbilled_settlement, "unbilled_cost": portfolio.unbilled_cost}
    parts = last.parts._replace(**unbilled).raised_to(ZERO)
    return {**parts._asdict(), "total": parts.total, **{name: getattr(last, name) for name in PROFILE_FIELDS}}


def recompute(reason: str, participant_ids: Collection[int] | None = None, *, now: datetime) -> dict[int, Snapshot]:
    """Give each participant's current snapshot, taking a new one wherever any input has changed."""
    return recompute_for([Trigger(reason, participant_ids)], now=now)


@transaction.atomic
def recompute_for(triggers: Sequence[Trigger], *, now: datetime) -> dict[int, Snapshot]:
    """The same for several events at once. A snapshot names only the events that concern its participant."""
    approved = Participant.objects.approved().values_list("pk", flat=True)
    ids = [pk for pk in approved if any(trigger.concerns(pk) for trigger in triggers)]
    lock_participants(*ids)
    loaded, latest = portfolios.load(ids, now), latest_snapshots(ids)
    market, book = loaded.public.market, loaded.basis.book
    collateral = balances(ids, market.today)
    taken: list[Snapshot] = []
    files_used: list[frozen.File] = []
    for pk, portfolio in loaded.by_participant.items():
        files = frozen.pack(folder.portfolio_files(portfolio))
        files = files and files | loaded.public.files
        digests, held, last = {name: file.digest for name, file in files.items()}, collateral[pk].held, latest.get(pk)
        same = last if last and _has_same_positions(last, market, digests) else None
        if same and (same.unbilled_settlement, same.unbilled_cost, same.collateral) == (*portfolio[2:], held):
            continue
        if same and not market.parameters.floor_per_mwh:
            figures = _figures_carried(same, portfolio)
        else:
            figures = _figures(portfolio, market)
            files_used += files.values()
        reasons = [trigger.reason for trigger in triggers if trigger.concerns(pk)]
        if last and last.day <= collateral[pk].last_expiry:
            reasons.insert(0, "A letter of credit expired")
        when = {"taken_at": now, "day": market.today, "settled_to": market.settled_to}
        basis = {"reason": ". ".join(dict.fromkeys(reasons))[:300], "rule_book_version": book.version, "files": digests}
        taken.append(Snapshot(participant_id=pk, collateral=held, **when, **basis, **figures))
    if taken:
        frozen.keep(files_used)
        _keep(taken)
        defaults.follow(taken, book, now)
        for snapshot in taken:
            alerts.warn_of_use(snapshot, latest.get(snapshot.participant_id), book, now)
    return latest | {snapshot.participant_id: snapshot for snapshot in taken}


def _keep(taken: list[Snapshot]) -> None:
    """By COPY: preparing an INSERT's two dozen values takes about as long as valuing a small portfolio."""
    for snapshot, pk in zip(taken, reserve_ids(Snapshot, len(taken)), strict=True):
        snapshot.pk, snapshot._state.adding = pk, False
    columns = [field.attname for field in Snapshot._meta.fields]
    rows = (vars(each) | {name: json.dumps(getattr(each, name)) for name in BULKY_FIELDS} for each in taken)
    copy_rows(Snapshot, columns, map(itemgetter(*columns), rows))
    accounts = [CreditAccount(participant_id=snapshot.participant_id, latest=snapshot) for snapshot in taken]
    CreditAccount.objects.bulk_create(
        accounts, update_conflicts=True, update_fields=["latest"], unique_fields=["participant"]
    )
