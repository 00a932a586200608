"""How long `tieline prorate` takes for 5,000 requests on the 2,000-bus grid, with every single outage."""

import csv
import io
import os
import subprocess
import sys
import time
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.reference.make_auction import make_auction

MANAGE = Path(__file__).parents[2] / "manage.py"
COLUMNS = ("participant", "source", "sink", "class", "hedge", "mw")
TARGET_SECONDS = 15


def write_rights(path, rows, mw):
    with path.open("w", newline="") as out:
        csv.writer(out).writerows([COLUMNS, *([*(row[name] for name in COLUMNS[:-1]), mw(row)] for row in rows)])


def tieline(command, folder, *arguments):
    grid = f"--network={folder / 'network.m'}", f"--locations={folder / 'locations.csv'}"
    done = subprocess.run([sys.executable, MANAGE, command, *grid, *arguments], capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def measure(folder, bids, times):
    write_rights(folder / "requests.csv", bids, lambda row: Decimal(row["mw"]) * times)
    wall, processor = time.perf_counter(), os.times().children_user
    rows = tieline("prorate", folder, f"--requests={folder / 'requests.csv'}")
    wall, processor = time.perf_counter() - wall, os.times().children_user - processor
    write_rights(folder / "awards.csv", rows, lambda row: row["unrounded_mw"])
    overloads = tieline("feasibility", folder, f"--held={folder / 'awards.csv'}", "--worst")
    assert all(float(row["flow_mw"]) - float(row["limit_mw"]) < 1e-4 for row in overloads), "The awards do not fit."
    asked, awarded = (sum(float(row[name]) for row in rows) for name in ("mw", "awarded_mw"))
    outcome = f"{sum(bool(row['limited_by']) for row in rows):,} cut, {awarded:,.0f} of {asked:,.0f} MW"
    print(f"{len(rows):,} requests ({outcome}): {wall:.1f} s, {processor:.1f} s of CPU (target {TARGET_SECONDS} s)")


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        make_auction("case_ACTIVSg2000", folder, 5000)
        with (folder / "bids.csv").open() as file:
            bids = list(csv.DictReader(file))
        for times in (1, 10):
            measure(folder, bids, times)


if __name__ == "__main__":
    main()
