"""The speed baseline: a clear as one would first write it, with PuLP and HiGHS.

One variable a bid, one dense row a violated limit, the whole model solved afresh each pass.
Takes 24H buy bids with nothing held.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pulp

from tests.benchmarks.reference.dcgrid import Grid, Loading, location_weights


def violated(grid: Grid, share: float, loading: Loading, outages: np.ndarray, factors: np.ndarray) -> list[tuple]:
    """For each overloaded branch and direction, its worst case: (branch, sign, outage, factor, limit)."""
    found, branches = [], np.arange(len(grid.tail))
    for sign in (1, -1):
        excess = loading.intact(sign) - share * grid.normal
        worst = np.full(len(branches), -1)
        suspect = loading.bound(sign, outages, factors) > share * grid.emergency[:, None]
        for k in np.flatnonzero(suspect.any(axis=0)):
            at = branches[suspect[:, k]]
            over = loading.after(sign, at, outages[k], factors[at, k]) - share * grid.emergency[at]
            worst[at[over > excess[at]]] = k
            excess[at] = np.maximum(excess[at], over)
        for branch in branches[excess > 1e-4]:
            k = worst[branch]
            after = (outages[k], factors[branch, k], share * grid.emergency[branch])
            found.append((branch, sign, *(after if k >= 0 else (branch, 0.0, share * grid.normal[branch]))))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("auction", type=Path)
    parser.add_argument("--capability", type=float, default=1.0)
    args = parser.parse_args()
    started = time.perf_counter()

    grid = Grid.read(str(args.auction / "network.m"))
    column, weights = location_weights(grid, args.auction / "locations.csv")
    bids = pd.read_csv(args.auction / "bids.csv", dtype={"source": str, "sink": str})
    source, sink = bids.source.map(column).to_numpy(), bids.sink.map(column).to_numpy()
    injections, path = weights[:, source] - weights[:, sink], source * len(column) + sink
    is_option = (bids.hedge == "OPTION").to_numpy()
    ptdf = grid.flows(weights.toarray())
    outages, factors = grid.outage_factors(np.arange(len(grid.tail)))

    problem = pulp.LpProblem("auction", pulp.LpMaximize)
    award = np.array([problem.add_variable(f"x{i}", 0, mw) for i, mw in enumerate(bids.mw)])
    problem += pulp.LpAffineExpression(zip(award, bids.price, strict=True))
    mw = np.where(bids.price > 0, bids.mw, 0)
    while rows := violated(grid, args.capability, Loading(grid, injections, is_option, path, mw), outages, factors):
        for branch, sign, outage, factor, limit in rows:
            at = sign * (ptdf[branch] + factor * ptdf[outage])
            effect = np.where(is_option, np.maximum(at[source] - at[sink], 0), at[source] - at[sink])
            used = abs(effect) > 1e-9
            problem += pulp.LpAffineExpression(zip(award[used], effect[used], strict=True)) <= limit
        problem.solve(pulp.HiGHS(msg=False))
        if problem.sol_status != pulp.LpSolutionOptimal:
            raise SystemExit("no optimum")
        mw = np.array([variable.varValue or 0 for variable in award])
    print(f"objective={bids.price @ mw:.2f} seconds={time.perf_counter() - started:.1f}")


if __name__ == "__main__":
    main()
