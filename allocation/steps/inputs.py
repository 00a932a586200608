"""What an allocation was worked out from, as files on which the calculators give its awards again."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from allocation.archives import joined_archive
from allocation.formats.commands import COMMANDS_FILE
from allocation.steps.models import InputArchive, Step
from markets.clearing.auction import Auction
from markets.clearing.auction_files import FILE_NAMES, auction_files, zipped
from markets.formats.held import held_rows
from markets.grid.inputs import GridInputs
from markets.grid.rights import Right
from portal.tables.writer import csv_bytes

GRID_OPTIONS = ("network", "locations", "contingencies", "monitored", "interfaces", "outages", "loop_flows")


class Case(NamedTuple):
    """One run of a calculator. `command` names its own tables, which are in `tables`; the grid's options are added."""

    purpose: str
    command: str
    tables: Mapping[str, bytes]


def rights_table(rights: Sequence[Right]) -> bytes:
    return csv_bytes(*held_rows(rights))


def input_files(grid: GridInputs, cases: Sequence[Case]) -> dict[str, bytes]:
    written = auction_files(Auction(grid, ()))
    present = {key: FILE_NAMES[key] for key in GRID_OPTIONS if FILE_NAMES[key] in written}
    options = " ".join(f"--{key.replace('_', '-')} {name}" for key, name in present.items())
    options += f" --emergency-rating {grid.emergency_rating}"
    files = {name: written[name] for name in present.values()}
    for case in cases:
        files |= case.tables
    commands = "".join(f"# {case.purpose}\ntieline {case.command} {options}\n" for case in cases)
    return files | {COMMANDS_FILE: commands.encode()}


def store_inputs(step: Step, files: Mapping[str, bytes], folder: str = "") -> None:
    if files:
        InputArchive.objects.create(step=step, folder=folder, archive=zipped(files))


def inputs_archive(step: Step) -> bytes:
    """One ZIP archive. Raises InputArchive.DoesNotExist where nothing has been decided."""
    if not (stored := InputArchive.objects.filter(step=step).values_list("folder", "archive")):
        raise InputArchive.DoesNotExist
    return joined_archive(stored)
