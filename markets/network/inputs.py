"""Changing the feasibility inputs. Values name branches by their number in the model `model_id`, the active one."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from markets.grid import inputs
from markets.grid.checks import check_loop_flows
from markets.grid.model import GridModel
from markets.grid.periods import slots_for
from markets.grid.rights import Right
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import Contingency, FeasibilityInput, Interface, LoopFlow, NetworkModel, Outage
from markets.network.versions import begin_change
from portal.accounts.models import User
from portal.audit import log as audit
from portal.calendar import DAY
from portal.errors import Refused
from portal.rulebook.book import in_force_at
from portal.tables.names import name_key
from portal.tables.wording import quoted, some
from portal.terms import Term

Value = inputs.Contingency | inputs.Interface | inputs.Outage | inputs.LoopFlow


def _begin(model_id: int, by: User) -> NetworkModel:
    begin_change(by)
    model = NetworkModel.objects.require_active()
    if model.pk != model_id:
        raise Refused(f"{model} has just been activated, and numbers its branches anew. Enter this again.")
    return model


def days_term(first_day: date | None, last_day: date | None) -> Term | None:
    if first_day is None and last_day is None:
        return None
    if first_day is None or last_day is None or last_day < first_day:
        raise Refused("Give a first day and a last day that is no earlier, or neither.", field="last_day")
    return Term(first_day, last_day + DAY)


def _require_branches(model: NetworkModel, numbers: Iterable[int]) -> None:
    for number in numbers:
        if not 1 <= number <= model.branch_count:
            raise Refused(f"{model} has no branch {number}. Give a number from 1 to {model.branch_count}.")


def _dates(term: Term | None) -> dict[str, date | None]:
    return {"start": term.start if term else None, "end": term.end if term else None}


def _row(value: Value, directory: Directory) -> FeasibilityInput:
    match value:
        case inputs.Contingency():
            return Contingency(name=value.name, branches=list(dict.fromkeys(value.branches)))
        case inputs.Interface():
            if value.forward_limit_mw is None and value.reverse_limit_mw is None:
                raise Refused(f"{quoted(value.name)} has no limit. Give it one either way.", field="forward_limit_mw")
            if len(dict(value.branches)) < len(value.branches):
                raise Refused(f"{quoted(value.name)} lists a branch twice. Remove one.")
            return Interface(
                name=value.name,
                branches=[branch for branch, _ in value.branches],
                factors=[factor for _, factor in value.branches],
                forward_limit_mw=value.forward_limit_mw,
                reverse_limit_mw=value.reverse_limit_mw,
                after_contingencies=value.after_contingencies,
            )
        case inputs.Outage():
            ratings = {"normal_mw": value.normal_mw, "emergency_mw": value.emergency_mw}
            return Outage(branch=value.branch, **ratings, **_dates(value.term))
        case inputs.LoopFlow():
            location = directory.by_name[value.location]
            if not location.is_in_model:
                raise Refused(f"{location.name} is not in service. Choose another location.", field="location")
            return LoopFlow(
                location_id=location.id, quantity_mw=value.mw, time_class=value.time_class, **_dates(value.term)
            )


@transaction.atomic
def change_inputs(
    table: Any,
    model_id: int,
    *,
    add: Sequence[Value] = (),
    remove: Collection[int] = (),
    replace_all: bool = False,
    by: User,
    now: datetime,
) -> list[Any]:
    """Remove rows of one of the four tables, by id or all of them, and add others. Gives the new rows."""
    model, directory = _begin(model_id, by), Directory()
    rows = [_row(value, directory) for value in add]
    for row in rows:
        _require_branches(model, [row.branch] if isinstance(row, Outage) else getattr(row, "branches", ()))
    if table.objects.filter(pk__in=remove).count() < len(set(remove)):
        raise Refused("Someone has just changed or removed this. Go back to the list.")
    removed, _ = (table.objects.all() if replace_all else table.objects.filter(pk__in=remove)).delete()
    if table in (Contingency, Interface):
        _require_new_names(table, rows)
    table.objects.bulk_create(rows, 2000)
    if table is LoopFlow:
        require_balanced_loop_flows(now)
    what = f"{table._meta.verbose_name_plural}".replace(" ", "_")
    audit.record(f"network.{what}_changed", model, by=by, now=now, added=some(rows, len(rows)), removed=removed)
    return rows


def require_balanced_loop_flows(now: datetime) -> None:
    """Raise BadInput unless they add up to 0 in each island, class and period, as every later test would."""
    grid = grid_inputs(in_force_at(now))
    if grid.loop_flows:
        in_every_slot = [Right("", "", Decimal(0), flow.time_class, term=flow.term) for flow in grid.loop_flows]
        check_loop_flows(GridModel(grid), slots_for(grid, in_every_slot))


def removed_with(row: Any) -> list[Any]:
    """The row and, for a loop flow, its opposite or else all others of the same class and days, which balance it."""
    if not isinstance(row, LoopFlow):
        return [row]
    alike = LoopFlow.objects.filter(time_class=row.time_class, start=row.start, end=row.end).select_related("location")
    opposite = min(alike.filter(quantity_mw=-row.quantity_mw), key=lambda other: abs(other.pk - row.pk), default=None)
    return [row, opposite] if opposite else list(alike)


def _require_new_names(table: Any, rows: Iterable[FeasibilityInput]) -> None:
    taken = set(map(name_key, table.objects.values_list("name", flat=True)))
    for name in map(str, rows):
        if name_key(name) in taken:
            raise Refused(f"{quoted(name)} is in the list already. Change that one, or use another name.", field="name")
        taken.add(name_key(name))


@transaction.atomic
def set_single_branch_testing(model_id: int, every_branch: bool, *, by: User, now: datetime) -> None:
    """Whether the loss of each single branch is tested, beside the listed contingencies."""
    model = _begin(model_id, by)
    NetworkModel.objects.filter(pk=model.pk).update(tests_every_branch=every_branch)
    audit.record("network.contingencies_changed", model, by=by, now=now, every_single_branch=every_branch)


@transaction.atomic
def set_monitored(model_id: int, branches: Collection[int] | None, *, by: User, now: datetime) -> None:
    """Choose the branches whose ratings are enforced; None is all of them."""
    model = _begin(model_id, by)
    _require_branches(model, branches or ())
    is_all = branches is None or len(set(branches)) == model.branch_count
    NetworkModel.objects.filter(pk=model.pk).update(monitored=None if is_all else sorted(set(branches or ())))
    count = model.branch_count if is_all else len(set(branches or ()))
    audit.record("network.monitoring_changed", model, by=by, now=now, branches=count)


@transaction.atomic
def change_monitoring(model_id: int, branches: Collection[int], monitored: bool, *, by: User, now: datetime) -> None:
    """Start or stop monitoring some branches, leaving the others as they are."""
    model = _begin(model_id, by)
    before = set(range(1, model.branch_count + 1) if model.monitored is None else model.monitored)
    set_monitored(model_id, before | set(branches) if monitored else before - set(branches), by=by, now=now)
