"""Prove a clear right or wrong without solving it: feasible under N-1, priced by its duals, and optimal.

Takes one-period auctions of point-to-point bids on a connected MATPOWER case, with every
single-branch outage as a contingency.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp

from tests.benchmarks.reference.dcgrid import Grid, Loading, location_weights

CLASSES = ("ON_PEAK", "OFF_PEAK")
TEXT = {"bid_id": str, "source": str, "sink": str}


def worst_overload(grid: Grid, share: float, total: Loading, held: Loading) -> float:
    """The most MW by which any limit is passed; a limit that held rights already pass rises to their flow."""
    worst = max((total.intact(s) - np.maximum(share * grid.normal, held.intact(s))).max() for s in (1, -1))
    limit = share * grid.emergency
    for start in range(0, len(grid.tail), 500):
        outages, factors = grid.outage_factors(np.arange(start, min(start + 500, len(grid.tail))))
        for sign in (1, -1):
            suspect = total.bound(sign, outages, factors) > limit[:, None] + 1e-4
            for k in np.flatnonzero(suspect.any(axis=0)):
                at = np.flatnonzero(suspect[:, k])
                flow, floor = (side.after(sign, at, outages[k], factors[at, k]) for side in (total, held))
                worst = max(worst, (flow - np.maximum(limit[at], floor)).max())
    return worst


def binding_rows(grid: Grid, share: float, binding: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each binding constraint's shift factors by bus, and its limit."""
    index = {number: i for i, number in enumerate(grid.number)}
    mix = sp.lil_array((len(binding), len(grid.tail)))
    limits = np.zeros(len(binding))
    for row, item in enumerate(binding.itertuples()):
        branch, sign = index[int(item.branch)], {"FORWARD": 1, "REVERSE": -1}[item.direction]
        mix[row, branch], limits[row] = sign, share * grid.normal[branch]
        if pd.notna(item.contingency):
            (outage,), factors = grid.outage_factors(np.array([index[int(item.contingency)]]))
            mix[row, outage] += sign * factors[branch, 0]
            limits[row] = share * grid.emergency[branch]
    return grid.angles((mix.tocsr() @ sp.diags_array(grid.susceptance) @ grid.incidence).T.toarray()).T, limits


def check(auction: Path, result: Path, share: float) -> dict[str, float]:
    grid = Grid.read(str(auction / "network.m"))
    column, weights = location_weights(grid, auction / "locations.csv")
    bids = pd.read_csv(auction / "bids.csv", dtype=TEXT)
    awards = pd.read_csv(result / "awards.csv", dtype=TEXT)[["bid_id", "cleared_mw", "awarded_mw", "clearing_price"]]
    bids = bids.merge(awards, on="bid_id", how="left", validate="1:1")
    if bids[awards.columns].isna().any(axis=None):
        raise SystemExit("FAIL: awards.csv must have a full row for every bid")
    held = pd.read_csv(auction / "held.csv", dtype=TEXT) if (auction / "held.csv").exists() else bids.head(0)
    binding = pd.read_csv(result / "constraints.csv")

    sign = np.where(bids.side == "SELL", -1, 1)
    rights = pd.concat([bids, held])
    source, sink = rights.source.map(column).to_numpy(), rights.sink.map(column).to_numpy()
    injections, path = weights[:, source] - weights[:, sink], source * len(column) + sink
    is_option = (rights.hedge == "OPTION").to_numpy()
    held_mw = np.r_[np.zeros(len(bids)), held.mw]
    total_mw = np.r_[sign * bids.cleared_mw, held.mw]

    # Where every right is 24H the two classes are one problem, reported as class 24H.
    classes = ("24H",) if (rights["class"] == "24H").all() else CLASSES
    price, rent, overload = np.zeros(len(rights)), 0.0, 0.0
    for name in classes:
        present = rights["class"].isin([name, "24H"]).to_numpy()
        total, before = (Loading(grid, injections, is_option, path, mw * present) for mw in (total_mw, held_mw))
        overload = max(overload, worst_overload(grid, share, total, before))
        mine = binding[binding["class"] == name]
        if mine.empty:
            continue
        factors, limits = binding_rows(grid, share, mine)
        for at_bus, limit, shadow in zip(factors, limits, mine.shadow_price, strict=True):
            at = at_bus @ weights
            effect = at[source] - at[sink]
            effect = np.where(is_option, np.maximum(effect, 0), effect) * present
            price += shadow * effect
            rent += shadow * max(limit - effect @ held_mw, 0)

    price = price[: len(bids)]
    value = float(sign * bids.price @ bids.cleared_mw)
    ceiling = rent + float(bids.mw @ np.maximum(sign * (bids.price - price), 0))
    dropped = bids.cleared_mw - bids.awarded_mw
    return {
        "objective": value,
        "binding": len(binding),
        "overload_mw": max(overload, 0),
        "gap": abs(ceiling - value) / max(abs(value), 1),
        "price_error": abs(price - bids.clearing_price).max(),
        "negative_shadow": -binding.shadow_price.clip(upper=0).sum(),
        "outside_bid_mw": max(0, (-bids.cleared_mw).max(), (bids.cleared_mw - bids.mw).max()),
        "rounding_faults": int(
            (~dropped.between(-1e-3, 0.1) | (abs(bids.awarded_mw.round(1) - bids.awarded_mw) > 1e-9)).sum()
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("auction", type=Path, help="folder with network.m, bids.csv, and maybe locations.csv, held.csv")
    parser.add_argument("result", type=Path, help="folder with awards.csv and constraints.csv")
    parser.add_argument("--capability", type=float, default=1.0)
    args = parser.parse_args()
    found = check(args.auction, args.result, args.capability)
    allowed = {
        "overload_mw": 0.01,
        "gap": 1e-6,
        "price_error": 0.01,
        "negative_shadow": 1e-6,
        "outside_bid_mw": 1e-4,
        "rounding_faults": 0,
    }
    faults = [name for name, most in allowed.items() if not found[name] <= most]
    print("FAIL " + ",".join(faults) if faults else "OK", *(f"{name}={figure:.10g}" for name, figure in found.items()))
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
