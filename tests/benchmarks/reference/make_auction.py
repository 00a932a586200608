"""Write a synthetic auction (network.m, locations.csv, bids.csv) on a public MATPOWER case.

Bidders share a noisy view of future congestion. Hedgers bid from generators to load zones,
traders between nearby or arbitrary buses; options are bid on a fixed list of hedging paths.
"""

import argparse
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.reference.dcgrid import Grid, case_path


def make_locations(grid: Grid, rng: np.random.Generator) -> pd.DataFrame:
    """A load-weighted zone for each area, and one hub of 32 equally weighted buses."""
    loaded = grid.load > 0
    zones = pd.DataFrame({"location": [f"ZONE_{a}" for a in grid.area[loaded]], "bus": grid.bus[loaded]})
    zones["weight"] = grid.load[loaded]
    hub = pd.DataFrame({"location": "HUB", "bus": rng.choice(grid.bus, min(32, len(grid.bus)), replace=False)})
    return pd.concat([zones, hub.assign(weight=1.0)])


def expected_prices(grid: Grid, locations: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    """Congestion prices in $/MW that a random 2% of branches would cause."""
    shadow = np.where(rng.random(len(grid.tail)) < 0.02, rng.normal(0, 3000, len(grid.tail)), 0)
    at_bus = pd.Series(grid.angles((grid.incidence.T @ (grid.susceptance * shadow))[:, None])[:, 0], grid.bus)
    weighted = (locations.bus.map(at_bus) * locations.weight).groupby(locations.location).sum()
    return pd.concat([at_bus.rename(str), weighted / locations.groupby("location").weight.sum()])


def make_paths(grid: Grid, hubs: np.ndarray, count: int, options: float, rng: np.random.Generator) -> pd.DataFrame:
    size = grid.capacity[grid.generators]
    names = grid.bus.astype(str).astype(object)
    source = names[rng.choice(grid.generators, count, p=size / size.sum())]
    sink = rng.choice(hubs, count).astype(object)
    kind = rng.choice(["option", "hedge", "local", "far"], count, p=[options, 0.4 - options, 0.4, 0.2])
    listed = rng.integers(0, min(count, len(grid.bus) // 4 + 1), (kind == "option").sum())
    source[kind == "option"], sink[kind == "option"] = source[listed], sink[listed]
    start = rng.integers(0, len(names), count)
    reach = np.where(kind == "local", rng.integers(1, 20, count), rng.integers(1, len(names), count))
    trade = np.isin(kind, ["local", "far"])
    source[trade], sink[trade] = (
        names[start[trade]],
        names[((start + reach * rng.choice([-1, 1], count)) % len(names))[trade]],
    )
    paths = pd.DataFrame({"source": source, "sink": sink, "hedge": np.where(kind == "option", "OPTION", "OBLIGATION")})
    return paths[paths.source != paths.sink]


def make_auction(case: str, out: Path, count: int, options: float = 0.05, classes: str = "24H", seed: int = 1) -> None:
    rng = np.random.default_rng(seed)
    grid = Grid.read(case)
    locations = make_locations(grid, rng)
    price = expected_prices(grid, locations, rng)
    paths = make_paths(grid, locations.location.unique(), count, options, rng)
    paths["participant"] = [f"P{n:03}" for n in rng.integers(1, 151, len(paths))]
    paths["class"] = rng.choice(classes.split(","), len(paths))
    bids = paths.loc[paths.index.repeat(rng.integers(1, 5, len(paths)))].head(count).reset_index(drop=True)

    value = price[bids.sink].to_numpy() - price[bids.source].to_numpy()
    value = value + rng.normal(-0.3, 0.5, len(bids)) * (abs(value) * 0.5 + 50)
    value = np.where(bids.hedge == "OPTION", np.maximum(value, 0) + rng.exponential(60, len(bids)) + 1, value)
    if "," in classes:
        value = value * bids["class"].map({"ON_PEAK": 0.6, "OFF_PEAK": 0.4, "24H": 1.0})
    bids = bids.assign(
        bid_id=[f"B{n}" for n in range(1, len(bids) + 1)],
        side="BUY",
        mw=np.maximum(rng.lognormal(1.6, 1.0, len(bids)).round(1), 0.1),
        price=np.round(value, 2),
    )

    out.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(case_path(case), out / "network.m")
    locations.to_csv(out / "locations.csv", index=False)
    columns = ["bid_id", "participant", "source", "sink", "class", "hedge", "side", "mw", "price"]
    bids[columns].to_csv(out / "bids.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", help="a .m file, or a case name in the matpower package")
    parser.add_argument("out", type=Path)
    parser.add_argument("--bids", type=int, default=20_000)
    parser.add_argument("--options", type=float, default=0.05, help="share of bids that are options, at most 0.4")
    parser.add_argument("--classes", default="24H", help="comma-separated: ON_PEAK,OFF_PEAK,24H")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    make_auction(args.case, args.out, args.bids, args.options, args.classes, args.seed)


if __name__ == "__main__":
    main()
