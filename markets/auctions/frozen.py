"""A clear's frozen inputs and its result, as stored."""

import json
from functools import lru_cache
from typing import Any, NamedTuple

from markets.auctions.ground import Basis
from markets.auctions.models import Clear, ClearFile
from markets.clearing.auction import Auction as Inputs
from markets.clearing.auction_files import FILE_NAMES, auction_files, auction_from_bytes, zipped
from markets.clearing.pricing import Pricer
from markets.clearing.result import Result
from markets.formats.bids import bid_rows
from markets.grid.limit_flows import LimitFlow
from portal.tables.writer import csv_bytes

INPUTS, GRID, MANIFEST, BASIS = "inputs", "grid", "manifest", "basis"
RESULT, PART, FOLDER = "result", "part", "folder"
LARGEST_KEPT_BYTES = 1_000_000
KEPT_PRICINGS = 8


class Manifest(NamedTuple):
    """How the rows of the inputs, which name neither bids nor companies, lead back to the portal's records."""

    bid_ids: list[int]  # By row of the bids, as the next two are.
    masked_names: list[str]
    masked_ids: list[str]
    self_scheduled_by: list[int]  # Participant ids, by row of the fixed rights.
    left_out: list[tuple[int, str]]  # Each bid that the grid in force cannot carry, and why.


def store(clear: Clear, name: str, data: bytes) -> None:
    ClearFile.objects.create(clear=clear, name=name, data=data)


def load(clear: Clear, name: str) -> bytes:
    return bytes(clear.files.values_list("data", flat=True).get(name=name))


def freeze(clear: Clear, inputs: Inputs, manifest: Manifest, basis: Basis) -> None:
    files = auction_files(inputs)
    grid = {name: data for name, data in files.items() if name not in (FILE_NAMES["held"], FILE_NAMES["baseline"])}
    grid[FILE_NAMES["bids"]] = csv_bytes(*bid_rows(()))
    store(clear, INPUTS, zipped(files))
    store(clear, GRID, zipped(grid))
    store(clear, MANIFEST, json.dumps(manifest).encode())
    store(clear, BASIS, json.dumps(basis).encode())


@lru_cache(maxsize=1)
def _kept_inputs(data: bytes) -> Inputs:
    return auction_from_bytes(data)


def inputs_of(clear: Clear) -> Inputs:
    """A small auction stays in memory, so that the periods that one worker clears share the grid's factors."""
    data = load(clear, INPUTS)
    return _kept_inputs(data) if len(data) <= LARGEST_KEPT_BYTES else auction_from_bytes(data)


def grid_of(clear: Clear) -> Inputs:
    """The inputs without bids and held rights, which is quick to load whatever the auction's size."""
    return auction_from_bytes(load(clear, GRID))


def manifest_of(clear: Clear) -> Manifest:
    return Manifest(*json.loads(load(clear, MANIFEST)))


def basis_of(clear: Clear) -> Basis:
    return Basis(*json.loads(load(clear, BASIS)))


def result_of(clear: Clear) -> Result:
    return Result.from_bytes(load(clear, RESULT))


def take_parts(clear: Clear) -> Result:
    """Merge the results of the periods that were cleared apart, and remove them."""
    parts = clear.files.filter(name__startswith=PART)
    result = Result.merge([Result.from_bytes(bytes(data)) for data in parts.values_list("data", flat=True)])
    parts.delete()
    return result


class Pricing(NamedTuple):
    pricer: Pricer
    constraints: tuple[LimitFlow, ...]


@lru_cache(maxsize=KEPT_PRICINGS)
def _pricing(clear: Clear, *identity: Any) -> Pricing:
    constraints = result_of(clear).constraints
    return Pricing(Pricer(grid_of(clear).model, constraints), constraints)


def pricing_of(clear: Clear) -> Pricing:
    """For a verified clear, which never changes. The time tells apart clears that share a number after a restore."""
    return _pricing(clear, clear.verified_at, clear.basis)
