"""Recomputing requirements, keeping each as a snapshot, and acting on what it shows."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db import transaction

from assurance import alerts, defaults, frozen, portfolios
from assurance.balances import balances
from assurance.calculation.profile import by_path
from assurance.calculation.requirement import Portfolio, requirement
from assurance.calculation.stress import losses
from assurance.calculation.valuation import Market
from assurance.formats import folder
from assurance.models import CreditAccount, Snapshot
from portal.access import require
from portal.accounts.models import Participant, User
from portal.accounts.standing import lock_participants
from portal.audit import log as audit
from portal.roles import Role
from portal.runs.job import start
from portal.runs.models import Run

RISKIEST_KEPT = 10


def latest_snapshots(participant_ids: Collection[int]) -> dict[int, Snapshot]:
    found = Snapshot.objects.filter(account__participant__in=participant_ids).select_related("participant")
    return {snapshot.participant_id: snapshot for snapshot in found}


def queue_recompute(
    reason: str, participant_ids: Collection[int] | None = None, *, by: User | None = None, now: datetime
) -> Run:
    inputs = {"reason": reason, "participant_ids": None if participant_ids is None else sorted(participant_ids)}
    return start("assurance.recompute", f"Requirements: {reason}", inputs, by=by, now=now, staff=[Role.CREDIT])


@transaction.atomic
def request_recompute(*, by: User, now: datetime) -> Run:
    require(by, Role.CREDIT)
    run = queue_recompute("Recomputed by credit staff", by=by, now=now)
    audit.record("assurance.recompute_requested", run, by=by, now=now, staff=[Role.CREDIT])
    return run


def _is_unchanged(last: Snapshot, portfolio: Portfolio, market: Market, files: dict[str, str], held: Decimal) -> bool:
    stored = (last.files, last.unbilled_settlement, last.unbilled_cost, last.collateral)
    is_same_day = (last.day, last.settled_to) == (market.today, market.settled_to)
    return stored == (files, *portfolio[2:], held) and (is_same_day or not files)


def _figures(portfolio: Portfolio, market: Market) -> Mapping[str, Any]:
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
        "riskiest": [asdict(risk) for risk in islice(risks, RISKIEST_KEPT)],
        "stress": {str(month): round(loss, 2) for month, loss in stress.items()},
    }


@transaction.atomic
def recompute(reason: str, participant_ids: Collection[int] | None = None, *, now: datetime) -> dict[int, Snapshot]:
    """Give each participant's current snapshot, taking a new one wherever any input has changed."""
    approved = Participant.objects.approved().values_list("pk", flat=True)
    ids = list(approved if participant_ids is None else approved.filter(pk__in=participant_ids))
    lock_participants(*ids)
    loaded, latest = portfolios.load(ids, now), latest_snapshots(ids)
    market, book = loaded.loaded.market, loaded.basis.book
    collateral = balances(ids, market.today)
    taken: list[Snapshot] = []
    files_used: list[frozen.File] = []
    for pk, portfolio in loaded.by_participant.items():
        files = frozen.pack(folder.portfolio_files(portfolio))
        files = files and files | loaded.loaded.files
        digests, held = {name: file.digest for name, file in files.items()}, collateral[pk].held
        if pk not in latest or not _is_unchanged(latest[pk], portfolio, market, digests, held):
            when = {"taken_at": now, "day": market.today, "settled_to": market.settled_to}
            has_lapsed = pk in latest and latest[pk].day <= collateral[pk].last_expiry
            why = f"A letter of credit expired. {reason}" if has_lapsed else reason
            basis = {"reason": why[:300], "rule_book_version": book.version, "files": digests}
            taken.append(Snapshot(participant_id=pk, collateral=held, **when, **basis, **_figures(portfolio, market)))
            files_used += files.values()
    if taken:
        frozen.keep(files_used)
        Snapshot.objects.bulk_create(taken)
        accounts = [CreditAccount(participant_id=snapshot.participant_id, latest=snapshot) for snapshot in taken]
        CreditAccount.objects.bulk_create(
            accounts, update_conflicts=True, update_fields=["latest"], unique_fields=["participant"]
        )
        defaults.follow(taken, book, now)
        for snapshot in taken:
            alerts.warn_of_use(snapshot, latest.get(snapshot.participant_id), book, now)
    return latest | {snapshot.participant_id: snapshot for snapshot in taken}
