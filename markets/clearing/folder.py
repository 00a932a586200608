"""Writing a result folder."""

import io
import json
import platform
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
import pulp
import scipy

from markets.clearing.auction import Auction
from markets.clearing.auction_files import FILE_NAMES, auction_files, zipped
from markets.clearing.result import AWARD_COLUMNS, FIXED_AWARDS, Result
from markets.clearing.verifier import Verdict
from markets.formats.terms import term_cells
from markets.grid import limit_flows
from markets.grid.periods import period_text
from portal.tables.writer import write_csv

RECORD = re.compile(r'(?:[^"\n]++|"[^"]*+")++')  # A line, or several where a quoted cell holds a line break.


def write_result(folder: Path | str, auction: Auction, result: Result, verdict: Verdict | None = None) -> None:
    """Replace any earlier result in `folder`, once all of the new one is on disk. Other files there are left alone."""
    folder, files = Path(folder), result_files(auction, result, verdict)
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder, prefix=".writing-") as draft:
        Path(draft, "inputs").mkdir()
        for name, data in files.items():
            Path(draft, name).write_bytes(data)
        for name in files:
            Path(draft, name).replace(folder / name)
    for name in {FIXED_AWARDS, *(f"inputs/{name}" for name in FILE_NAMES.values())} - files.keys():
        (folder / name).unlink(missing_ok=True)


def result_zip(auction: Auction, result: Result, verdict: Verdict | None = None) -> bytes:
    return zipped(result_files(auction, result, verdict))


def result_files(auction: Auction, result: Result, verdict: Verdict | None = None) -> dict[str, bytes]:
    """By path within the folder."""
    files = {f"inputs/{name}": data for name, data in auction_files(auction).items()}
    files["awards.csv"] = _awards(files["inputs/bids.csv"], result.cleared_mw, result.awarded_mw, result.clearing_price)
    if auction.fixed:
        figures = result.fixed_cleared_mw, result.fixed_awarded_mw, result.fixed_price
        files[FIXED_AWARDS] = _awards(files["inputs/fixed.csv"], *figures)
    files["constraints.csv"] = _csv(limit_flows.COLUMNS, limit_flows.limit_rows(result.constraints))
    prices = (
        (location, *where, Decimal(price), *term)
        for slot, by_location in zip(result.slots, result.prices, strict=True)
        for where, term in [((slot.time_class, period_text(slot.period)), term_cells(slot.period))]
        for location, price in zip(result.locations, _texts(by_location), strict=True)
    )
    files["prices.csv"] = _csv(("location", "class", "period", "price", "start", "end"), prices)
    files["summary.json"] = f"{json.dumps(summary(auction, result, verdict), indent=2, default=period_text)}\n".encode()
    return files


def summary(auction: Auction, result: Result, verdict: Verdict | None = None) -> dict[str, Any]:
    return {
        "objective": result.objective,
        "revenue": result.revenue,
        "counts": {
            "bids": len(auction.bids),
            "awarded_bids": int(np.count_nonzero(result.awarded_mw)),
            "fixed_rights": len(auction.fixed),
            "held_rights": len(auction.held),
            "periods": len({slot.period for slot in result.slots}),
            "contingencies": len(auction.model.contingencies),
            "binding_constraints": len(result.constraints),
            "skipped_contingencies": len(result.skipped),
            "raised_limits": len(result.raised),
        },
        "rounding_overload_mw": result.rounding_overload_mw,
        "verification": verdict and {"verified": verdict.ok, "faults": verdict.faults, **verdict.figures},
        "timings": {stage: round(seconds, 3) for stage, seconds in result.timings.items()},
        "versions": _versions(),
        "raised_limits": list(map(_raised, result.raised)),
        "skipped_contingencies": [skipped._asdict() for skipped in result.skipped],
    }


def _raised(limit: limit_flows.LimitFlow) -> dict[str, Any]:
    names = {"time_class": "class", "flow_mw": "raised_to_mw"}
    values = {name: round(value, 9) if isinstance(value, float) else value for name, value in limit._asdict().items()}
    return {names.get(name, name): value for name, value in values.items() if name != "shadow_price"}


def _awards(table: bytes, cleared_mw: np.ndarray, awarded_mw: np.ndarray, price: np.ndarray) -> bytes:
    """An input table with the award columns added to each of its records, which is quicker than writing it again."""
    header, *records = RECORD.findall(table.decode())
    rows = zip(records, _texts(cleared_mw), _texts(awarded_mw, 1), _texts(price), strict=True)
    return "\n".join(map(",".join, [(header, *AWARD_COLUMNS), *rows, ()])).encode()


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """With no byte-order mark, which a script would take for part of the first heading."""
    out = io.StringIO()
    write_csv(out, header, rows)
    return out.getvalue().encode()


def _texts(figures: np.ndarray, decimals: int = 9) -> list[str]:
    distinct, which = np.unique(figures, return_inverse=True)
    return np.array([f"{figure:z.{decimals}f}" for figure in distinct.tolist()], object)[which].tolist()


def _versions() -> dict[str, str]:
    try:
        tieline = metadata.version("tieline")
    except metadata.PackageNotFoundError:
        tieline = "not installed"
    libraries = {"numpy": np.__version__, "scipy": scipy.__version__, "pulp": pulp.__version__}
    return {"tieline": tieline, "python": platform.python_version(), "highs": highspy.Highs().version(), **libraries}
