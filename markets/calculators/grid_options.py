"""The options with which every calculator describes a grid."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from markets.clearing.auction_files import FILE_NAMES, read_grid, read_settings
from markets.clearing.bundle import Bundle
from markets.formats.held import mw_warning, scan_held
from markets.formats.locations import Locate
from markets.grid.checks import path_faults
from markets.grid.inputs import EmergencyRating, GridInputs
from markets.grid.limit_flows import LimitFlow
from markets.grid.model import GridModel, Skipped
from markets.grid.readers.subsystems import beside
from markets.grid.release import Release
from markets.grid.rights import Right
from portal.errors import Refused
from portal.tables import cells
from portal.tables.arguments import argument
from portal.tables.source import Source

HELD_COLUMNS = "participant, source, sink, class, hedge, mw [start, end]"
FILES = {
    "network": "a MATPOWER case or PSS/E RAW file",
    "held": f"rights that are held: {HELD_COLUMNS}",
    "locations": "hubs and zones: location, bus, weight",
    "contingencies": "contingency, branch; or a .con file or MATPOWER change table (default: every single branch)",
    "monitored": "the branches whose limits count: branch; or a .mon file (default: all)",
    "interfaces": "sums of branches: interface, branch [factor, forward_limit_mw, reverse_limit_mw]",
    "outages": "planned outages and derates: branch [start, end, normal_mw, emergency_mw]",
    "loop_flows": "MW that others inject: location, mw [class, start, end]",
    "subsystems": "the .sub file of a .con or .mon file (default: the one beside it)",
}
STUDY_FILES = ("contingencies", "monitored", "interfaces")
MOST_NOTES = 10


def add_grid_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the grid", "Give --network or --inputs. Columns in brackets are optional.")
    group.add_argument(
        "--inputs",
        type=Path,
        metavar="PATH",
        help="a result folder, its .zip or the portal's grid.zip: its files and settings serve for options not given",
    )
    for name, meaning in FILES.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=Path, metavar="FILE", help=meaning)
    group.add_argument("--capability", type=share, metavar="SHARE", help="of each rating, from 0 to 1 (default: 1)")
    group.add_argument(
        "--emergency-rating",
        type=str.upper,
        choices=[rating.value for rating in EmergencyRating],
        help="the rating that holds after a contingency (default: B)",
    )


@argument
def share(text: str) -> float:
    return float(cells.share(text))


def _subsystems(args: argparse.Namespace) -> dict[str, Source]:
    """For each study file, the .sub file that was given, or else the one beside it, or else one beside another."""
    if args.subsystems:
        return dict.fromkeys(STUDY_FILES, Source.from_path(args.subsystems))
    found = {key: source for key in STUDY_FILES if (source := beside(getattr(args, key)))}
    return dict.fromkeys(STUDY_FILES, next(iter(found.values()))) | found if found else {}


@dataclass(frozen=True)
class GridOptions:
    """What the options' files hold. `sources` has each file that was given, by its key in `FILE_NAMES`."""

    model: GridModel
    locate: Locate
    sources: Mapping[str, Source]
    offered: Release  # With the rounds of --inputs, if it has any.

    @classmethod
    def read(cls, args: argparse.Namespace) -> "GridOptions":
        sources = Bundle(args.inputs).inputs() if args.inputs else {}
        release, rating = read_settings(sources["settings"]) if sources else (Release(), EmergencyRating.B)
        sources |= {key: Source.from_path(path) for key in FILE_NAMES if (path := getattr(args, key, None))}
        if "network" not in sources:
            raise Refused("Give the grid, with --network or --inputs.")
        inputs, locate = read_grid(sources, EmergencyRating(args.emergency_rating or rating), _subsystems(args))
        _tell(inputs.network.notes)
        if args.capability is not None:
            release = replace(release, capability=args.capability)
        return cls(GridModel(inputs), locate, sources, release)

    @property
    def inputs(self) -> GridInputs:
        return self.model.inputs

    @property
    def release(self) -> Release:
        """The capability on offer, all at once."""
        return Release(self.offered.capability)

    @cached_property
    def held(self) -> list[Right]:
        return self.rights("held") or []

    def rights(self, key: str) -> list[Right] | None:
        return self._checked(self.sources[key]) if key in self.sources else None

    def read_rights(self, path: Path) -> list[Right]:
        """A table with the columns of held rights, checked against this grid."""
        return self._checked(Source.from_path(path))

    def _checked(self, source: Source) -> list[Right]:
        if warning := mw_warning(source):
            _tell([warning])
        rights = scan_held(source, self.locate)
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
    _tell(list(dict.fromkeys(f"Not enforced: {_named(item)}. {item.reason}" for item in skipped)))


def _named(item: Skipped) -> str:
    return item.name if item.label in ("", item.name) else f"{item.name} ({item.label})"


def _when(limit: LimitFlow) -> str:
    return f" ({', '.join(part.label for part in (limit.time_class, limit.period) if part)})"


def _tell(notes: Sequence[str]) -> None:
    for note in notes[:MOST_NOTES]:
        print(note, file=sys.stderr)
    if len(notes) > MOST_NOTES:
        print(f"… and {len(notes) - MOST_NOTES:,} more.", file=sys.stderr)
