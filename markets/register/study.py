"""Testing trial rights against the grid as it stands, or as a draft model would leave it. Nothing is saved."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Max

from markets.formats.held import scan_held
from markets.grid.feasibility import Report, check_feasibility
from markets.grid.inputs import Interface
from markets.grid.model import GridModel
from markets.grid.release import Release
from markets.grid.rights import Right
from markets.network.activation import as_if_active
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from markets.register.loading import Loader
from markets.register.models import SETTLED, Holding
from portal.access import require
from portal.accounts.models import User
from portal.calendar import DAY
from portal.errors import Refused
from portal.roles import STAFF
from portal.rulebook.book import in_force_at
from portal.tables.source import Source
from portal.terms import Month, Term

LONGEST_STUDY_MONTHS = 132


@dataclass(frozen=True)
class Findings:
    report: Report
    trial_count: int
    held_count: int
    overloaded_branches: list[int]  # With all those of an overloaded interface.


def read_trial(source: Source) -> list[Right]:
    return scan_held(source, Directory().locate, participant="").accepted()


def limit_branches(limits: Iterable[tuple[int | None, str]], interfaces: Iterable[Interface]) -> list[int]:
    """The branches to draw for some limits, each given as its branch or else as its interface's name."""
    members = {each.name: [branch for branch, _ in each.branches] for each in interfaces}
    return sorted({number for branch, name in limits for number in ([branch] if branch else members.get(name, []))})


def _count(rights: Sequence[Right]) -> int:
    return len({row.right_id if row.is_leg else place for place, row in enumerate(rights)})


def last_month_held(first: Month) -> Month:
    """How far a study from `first` must reach to take in every right held, if it can."""
    end = Holding.objects.filter(right__kind__in=SETTLED, quantity_mw__gt=0).aggregate(end=Max("end"))["end"]
    return min(max(Month.of(end - DAY), first), first + (LONGEST_STUDY_MONTHS - 1)) if end else first


def _renamed(rights: Sequence[Right], before: Directory, after: Directory) -> list[Right]:
    names = {name: after.names[pk] for name, pk in before.ids.items()}
    return [r._replace(source=names.get(r.source, r.source), sink=names.get(r.sink, r.sink)) for r in rights]


def run_study(
    trial: Sequence[Right],
    term: Term,
    *,
    capability: Decimal,
    with_held: bool,
    draft: NetworkModel | None = None,
    by: User,
    now: datetime,
) -> Findings:
    """Trial rights with no term take `term`. With no trial rights, it is the held ones that are tested.

    Trial rights name locations as the portal does today, even those that the `draft` renames.
    """
    require(by, *STAFF)
    if not capability:
        raise Refused("Give a share of capability above zero.", field="capability")
    if not (trial or with_held):
        raise Refused("There is nothing to test. Give trial rights, or load the held ones.")
    trial = [right._replace(term=right.term or term) for right in trial]
    terms = {right.term for right in trial if right.term} or {term}
    span = Term(min(each.start for each in terms), max(each.end for each in terms))
    if len(span.months()) > LONGEST_STUDY_MONTHS:
        raise Refused(f"A study covers at most {LONGEST_STUDY_MONTHS} months. Give shorter terms.")
    today = Directory()
    with as_if_active(draft.pk, by=by, now=now) if draft else nullcontext():
        loader = Loader(None if draft else today)
        grid = grid_inputs(in_force_at(now), span, loader.directory)
        held = loader.held(span) if with_held else []
        grid = loader.grid(grid)
    trial = _renamed(trial, today, loader.directory)
    model, release = GridModel(grid), Release(float(capability))
    report = check_feasibility(model, trial, release, held) if trial else check_feasibility(model, held, release)
    branches = limit_branches(((each.branch, each.interface) for each in report.overloads), grid.interfaces)
    return Findings(report, _count(trial), len({right.right_id for right in held}), branches)
