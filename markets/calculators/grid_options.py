"""The options with which every calculator describes a grid."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markets.clearing.auction_files import read_grid
from markets.formats.held import scan_held
from markets.formats.locations import Locate
from markets.grid.checks import path_faults
from markets.grid.inputs import EmergencyRating, GridInputs
from markets.grid.limit_flows import LimitFlow
from markets.grid.model import GridModel, Skipped
from markets.grid.readers.subsystems import beside
from markets.grid.release import Release
from markets.grid.rights import Right
from portal.tables import cells
from portal.tables.source import Source

FILES = {
    "locations": "hubs and zones, as weights on buses",
    "contingencies": "a table, a PSS/E .con file or a MATPOWER change table (default: every single branch)",
    "monitored": "the branches whose limits count, as a table or a .mon file (default: all)",
    "interfaces": "signed sums of branches, with a limit each way",
    "outages": "planned outages and derates",
    "loop_flows": "MW that others inject, by location",
}
MOST_NOTES = 10


def add_grid_arguments(parser: argparse.ArgumentParser, *, held_is_required: bool = False) -> None:
    group = parser.add_argument_group("the grid")
    group.add_argument("--network", type=Path, required=True, metavar="FILE", help="a MATPOWER case or PSS/E RAW file")
    group.add_argument("--held", type=Path, required=held_is_required, metavar="FILE", help="rights that are held")
    for name, meaning in FILES.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=Path, metavar="FILE", help=meaning)
    group.add_argument(
        "--subsystems",
        type=Path,
        metavar="FILE",
        help="the .sub file of a .con or .mon file (default: the one beside it)",
    )
    group.add_argument(
        "--capability", type=share, default=1.0, metavar="SHARE", help="of each rating, from 0 to 1 (default: 1)"
    )
    group.add_argument(
        "--emergency-rating",
        type=str.upper,
        choices=[rating.value for rating in EmergencyRating],
        default=EmergencyRating.B.value,
        help="the rating that holds after a contingency (default: B)",
    )


def share(text: str) -> float:
    try:
        return float(cells.share(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


@dataclass(frozen=True)
class GridOptions:
    """What the options' files hold."""

    model: GridModel
    locate: Locate
    release: Release
    held_path: Path | None

    @classmethod
    def read(cls, args: argparse.Namespace) -> "GridOptions":
        sources = {name: Source.from_path(path) for name in ("network", *FILES) if (path := getattr(args, name))}
        subsystems = Source.from_path(args.subsystems) if args.subsystems else None
        subsystems = subsystems or beside(args.contingencies) or beside(args.monitored) or beside(args.interfaces)
        inputs, locate = read_grid(sources, EmergencyRating(args.emergency_rating), subsystems)
        _tell(inputs.network.notes)
        return cls(GridModel(inputs), locate, Release(args.capability), args.held)

    @property
    def inputs(self) -> GridInputs:
        return self.model.inputs

    @cached_property
    def held(self) -> list[Right]:
        return self.read_rights(self.held_path) if self.held_path else []

    def read_rights(self, path: Path) -> list[Right]:
        """A table with the columns of held rights, checked against this grid."""
        rights = scan_held(Source.from_path(path), self.locate)
        for index, fault in path_faults(self.model, rights.items):
            rights.complain(rights.row_numbers[index], "sink", fault)
        return rights.accepted()


def warn_of(raised: Sequence[LimitFlow], skipped: Sequence[Skipped]) -> None:
    """Say on standard error which limits were raised and what was not enforced."""
    _tell(
        [
            f"Raised from {limit.limit_mw:.1f} to {limit.flow_mw:.1f} MW: {limit.label}{_when(limit)}."
            for limit in raised
        ]
    )
    _tell(list(dict.fromkeys(f"Not enforced: {item.name} ({item.label}). {item.reason}" for item in skipped)))


def _when(limit: LimitFlow) -> str:
    return f" ({', '.join(part.label for part in (limit.time_class, limit.period) if part)})"


def _tell(notes: Sequence[str]) -> None:
    for note in notes[:MOST_NOTES]:
        print(note, file=sys.stderr)
    if len(notes) > MOST_NOTES:
        print(f"… and {len(notes) - MOST_NOTES:,} more.", file=sys.stderr)
