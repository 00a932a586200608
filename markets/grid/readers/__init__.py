"""Network models, contingencies and monitored elements in the formats that operators exchange."""

import re
from dataclasses import replace

from markets.grid.network import Network
from markets.grid.readers.matpower import read_case
from markets.grid.readers.raw import read_raw
from markets.grid.readers.raw_records import is_raw
from markets.grid.readers.report import NetworkReport
from portal.errors import BadInput, Problem
from portal.tables import archives, limits
from portal.tables.rows import collector_paused
from portal.tables.source import Source

__all__ = ["NetworkReport", "inspect_network", "read_network"]

MATPOWER_TABLE = re.compile(r"(?:bus|branch)[ \t]*=\s*\[|\bmpc\b")


def read_network(source: Source) -> Network:
    """The network in a MATPOWER case or a PSS/E RAW file. Its `notes` hold the report's warnings."""
    report = inspect_network(source)
    if report.network is None:
        raise BadInput(report.errors)
    return report.network


def inspect_network(source: Source) -> NetworkReport:
    """Read a model and report on it. Faults are in the report, and never raised."""
    report = NetworkReport(source.name)
    try:
        with collector_paused():
            network = _read(archives.unpacked(source), report)
    except BadInput as error:
        report.errors.extend(error.problems)
    if not report.errors:
        report.network = replace(network, notes=network.notes or report.notes())
    return report


def _read(source: Source, report: NetworkReport) -> Network:
    if source.data.startswith(b"MATLAB "):
        raise BadInput(Problem("This is a binary MAT-file. Write it as text: savecase('case.m', mpc).", source.name))
    if source.name.lower().endswith((".sav", ".rawx")):
        raise BadInput(Problem("PSS/E's .sav and .rawx files are not read. Export the case as RAW.", source.name))
    text = source.text(any_code_page=True)
    limits.check(source.name, text.count("\n"), limits.ROWS, "rows")
    if not text.strip():
        raise BadInput(Problem("This file is empty. Export the model again.", source.name))
    if is_raw(text):
        return read_raw(text, report)
    if MATPOWER_TABLE.search(text):
        return read_case(text, report)
    message = "This is neither a MATPOWER case (.m) nor a PSS/E RAW file. Export the model as one of them."
    raise BadInput(Problem(message, source.name))
