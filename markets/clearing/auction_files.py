"""An auction as files: what the calculators read, and what a result folder keeps as `inputs/`."""

import io
import json
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from markets.clearing.auction import Auction
from markets.formats.bids import read_bids, write_bids
from markets.formats.contingencies import read_contingencies, write_contingencies
from markets.formats.held import read_held, write_held
from markets.formats.interfaces import read_interfaces, write_interfaces
from markets.formats.locations import Locate, location_parser, read_locations, write_locations
from markets.formats.loop_flows import read_loop_flows, write_loop_flows
from markets.formats.monitored import read_monitored, write_monitored
from markets.formats.outages import read_outages, write_outages
from markets.grid.inputs import EmergencyRating, GridInputs
from markets.grid.readers import read_network
from markets.grid.readers.matpower_writer import write_network
from markets.grid.release import Release
from portal.errors import BadInput, Problem, Refused
from portal.tables.source import Source

GRID_TABLES = ("locations", "contingencies", "monitored", "interfaces", "outages", "loop_flows")
TABLES = (*GRID_TABLES, "held", "baseline", "fixed")
FILE_NAMES = {"settings": "settings.json", "network": "network.m"} | {t: f"{t}.csv" for t in ("bids", *TABLES)}
LARGEST_KEPT_BYTES = 300_000


def read_grid(
    sources: Mapping[str, Source], emergency_rating: EmergencyRating, subsystems: Mapping[str, Source] | None = None
) -> tuple[GridInputs, Locate]:
    """From the files that `sources` has under the keys of `FILE_NAMES`; with the parser of its locations.

    `subsystems` has the .sub file of each .con or .mon file, under that file's key.
    """
    network, subsystems = read_network(sources["network"]), subsystems or {}

    def read(key: str, reader: Callable, default: Any, context: Any = network, **more: Any) -> Any:
        return reader(sources[key], context, **more) if key in sources else default

    locations = read("locations", read_locations, {})
    locate = location_parser(network, locations)
    monitoring = read("monitored", read_monitored, None, subsystems=subsystems.get("monitored"))
    interfaces = read("interfaces", read_interfaces, (), subsystems=subsystems.get("interfaces"))
    grid = GridInputs(
        network,
        locations,
        contingencies=read("contingencies", read_contingencies, None, subsystems=subsystems.get("contingencies")),
        monitored=monitoring.branches if monitoring else None,
        interfaces=tuple(dict.fromkeys((*interfaces, *(monitoring.interfaces if monitoring else ())))),
        outages=read("outages", read_outages, ()),
        loop_flows=read("loop_flows", read_loop_flows, (), locate),
        emergency_rating=emergency_rating,
    )
    return grid, locate


@lru_cache(maxsize=4)
def _kept_grid(files: tuple[tuple[str, Source], ...], rating: EmergencyRating) -> tuple[GridInputs, Locate]:
    """Round after round is frozen with the same grid, whose files take longer to read than a few bids do."""
    return read_grid(dict(files), rating)


def read_settings(source: Source) -> tuple[Release, EmergencyRating]:
    try:
        settings = json.loads(source.text())
        return Release(**settings["release"]), EmergencyRating(settings["emergency_rating"])
    except (ValueError, KeyError, TypeError, Refused):
        message = "These are not the settings that a clear writes. Get the result folder again."
        raise BadInput(Problem(message, source.name)) from None


def read_auction(sources: Mapping[str, Source]) -> Auction:
    """The reverse of `auction_files`, with the files under the keys of `FILE_NAMES`."""
    release, rating = read_settings(sources["settings"])
    grid_files = tuple((key, sources[key]) for key in ("network", *GRID_TABLES) if key in sources)
    is_small = sum(len(source.data) for _, source in grid_files) <= LARGEST_KEPT_BYTES
    grid, locate = _kept_grid(grid_files, rating) if is_small else read_grid(sources, rating)
    held, baseline, fixed = (
        read_held(sources[key], locate) if key in sources else None for key in ("held", "baseline", "fixed")
    )
    return Auction(grid, read_bids(sources["bids"], locate), held or (), release, baseline, fixed or ())


def auction_files(auction: Auction) -> dict[str, bytes]:
    """By file name. An input that the auction does not use has no file."""
    grid, network = auction.grid, auction.grid.network
    settings = {"release": asdict(auction.release), "emergency_rating": grid.emergency_rating}
    writers: dict[str, tuple] = {
        "network": (write_network, network),
        "bids": (write_bids, auction.bids),
        "locations": (write_locations, grid.locations or None),
        "contingencies": (write_contingencies, grid.contingencies, network),
        "monitored": (write_monitored, grid.monitored, network),
        "interfaces": (write_interfaces, grid.interfaces or None, network),
        "outages": (write_outages, grid.outages or None, network),
        "loop_flows": (write_loop_flows, grid.loop_flows or None),
        "held": (write_held, auction.held or None),
        "baseline": (write_held, auction.baseline),
        "fixed": (write_held, auction.fixed or None),
    }
    files = {FILE_NAMES["settings"]: f"{json.dumps(settings, indent=2)}\n".encode()}
    for key, (write, value, *context) in writers.items():
        if value is not None:
            out = io.StringIO()
            write(out, value, *context)
            files[FILE_NAMES[key]] = out.getvalue().encode()
    return files


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return out.getvalue()


def auction_to_bytes(auction: Auction) -> bytes:
    """A ZIP archive of the auction's files, for freezing a run's inputs."""
    return zipped(auction_files(auction))


def grid_to_bytes(grid: GridInputs) -> bytes:
    """A ZIP archive for the calculators' `--inputs`, with the whole of the grid's capability on offer."""
    files = auction_files(Auction(grid, ()))
    del files[FILE_NAMES["bids"]]
    return zipped(files)


def auction_from_bytes(data: bytes) -> Auction:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        present = {key: name for key, name in FILE_NAMES.items() if name in archive.namelist()}
        return read_auction({key: Source(name, archive.read(name)) for key, name in present.items()})
