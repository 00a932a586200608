"""MATPOWER change tables, in which the rows that share a label make one contingency."""

from collections import defaultdict

from markets.grid.inputs import Contingency
from markets.grid.network import Network
from markets.grid.readers.matlab import CONSTANTS, Workspace
from markets.grid.readers.statements import Warn
from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.source import Source

WIDTH = 7  # Label, probability, table, row, column, kind of change, value.
INJECTION_TABLES = {CONSTANTS[f"CT_T{area}{name}"] for area in ("", "AREA") for name in ("GEN", "LOAD", "GENCOST")}
BUS_TABLES = {CONSTANTS["CT_TBUS"], CONSTANTS["CT_TAREABUS"]}
BRANCH_OUTAGES = {(CONSTANTS["CT_TBRCH"], CONSTANTS["BR_STATUS"], CONSTANTS[kind], 0) for kind in ("CT_REP", "CT_REL")}


def read_change_table(source: Source, network: Network, warn: Warn) -> tuple[Contingency, ...]:
    workspace = Workspace(source.text(any_code_page=True), source.name)
    name = workspace.result if workspace.has(workspace.result) else "chgtab"
    rows, table = workspace.table(name)
    if not workspace.has(name) or (rows and table.shape[1] != WIDTH):
        message = f"There is no change table here. It is a matrix chgtab of {WIDTH} columns."
        raise BadInput(Problem(message, source.name, workspace.row_of(name)))
    lost: dict[float, dict[int, None]] = defaultdict(dict)
    problems = []
    for row, (label, _, kind, branch, column, change, value) in zip(rows, table.tolist(), strict=True):
        if kind in INJECTION_TABLES or (kind in BUS_TABLES and column != CONSTANTS["BUS_TYPE"]):
            warn(
                Problem("This change opens no branch, so it does not bear on rights and is left out.", source.name, row)
            )
        elif (kind, column, change, value) not in BRANCH_OUTAGES:
            message = "This change is not supported: only a branch's BR_STATUS may be set to 0. Remove the row."
            problems.append(Problem(message, source.name, row))
        elif not (1 <= branch <= len(network.branches) and branch.is_integer()):
            message = f"The network has no branch {branch:g}. Give a row from 1 to {len(network.branches)}."
            problems.append(Problem(message, source.name, row))
        else:
            lost[label][int(branch)] = None
    if problems:
        raise BadInput(problems[: limits.PROBLEMS])
    return tuple(Contingency(f"{label:.15g}", tuple(branches)) for label, branches in lost.items())
