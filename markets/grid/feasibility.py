"""The simultaneous feasibility test."""

from collections.abc import Sequence
from dataclasses import dataclass

from markets.grid.limit_flows import LimitFlow
from markets.grid.model import GridModel, Skipped
from markets.grid.release import Release
from markets.grid.rights import Right
from markets.grid.study import Study, megawatts


@dataclass(frozen=True)
class Report:
    overloads: tuple[LimitFlow, ...]  # The largest first.
    raised: tuple[LimitFlow, ...]  # Each was raised from its `limit_mw` to its `flow_mw`.
    skipped: tuple[Skipped, ...]

    @property
    def feasible(self) -> bool:
        return not self.overloads


def check_feasibility(
    model: GridModel,
    rights: Sequence[Right],
    release: Release | None = None,
    held: Sequence[Right] = (),
    *,
    every: bool = False,
) -> Report:
    """Test `rights` on top of `held` ones, which with loop flow raise any limit that they alone pass.

    The report gives the worst case of each element, direction, class and period, or with `every` all of them.
    """
    study, mw = Study.of(model, rights, release, held), megawatts(rights)
    batches = study.every(mw) if every else [study.violations(mw, exhaustive=True)]
    overloads = [overload for batch in batches for overload in study.describe(batch)]
    overloads.sort(key=lambda limit: -round(limit.overload_mw, 6))
    return Report(tuple(overloads), tuple(study.describe(study.raised())), tuple(study.skipped()))
