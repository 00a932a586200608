"""How long `tieline clear` takes as a whole process, beside a textbook clear. Every result is checked by other code."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Case(NamedTuple):
    name: str
    network: str
    bids: int
    options: float = 0.05
    classes: str = "24H"
    capability: float = 1
    target: str = ""
    has_baseline: bool = False
    is_large: bool = False


CASES = (
    Case("S", "case_ACTIVSg500", 5_000, options=0, has_baseline=True),
    Case("M", "case_ACTIVSg2000", 20_000, target="5 s and 75 × the baseline; aim 2 s", has_baseline=True),
    Case(
        "M-tight", "case_ACTIVSg2000", 20_000, classes="ON_PEAK,OFF_PEAK,24H", capability=0.25, target="30 s; aim 5 s"
    ),
    Case("M-200k", "case_ACTIVSg2000", 200_000, is_large=True),
    Case("L-20k", "case_ACTIVSg10k", 20_000, is_large=True),
    Case("L", "case_ACTIVSg10k", 200_000, target="120 s and 3 GB; aim 30 s and 1.5 GB", is_large=True),
)
GROWTH = (("M", "M-200k"), ("L-20k", "L"))


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    gigabytes: float
    output: str


def run(*arguments):
    """Run Python to its end. This process stays small, as a child's peak memory counts what it was forked from."""
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed:\n{output}")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Run(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, kilobytes * 1024 / 1e9, output)


def reference(tool, *arguments):
    return run("-m", f"{__package__}.reference.{tool}", *arguments)


def measure(case, folder, args):
    share = ("--capability", case.capability)
    made = ("--bids", case.bids, "--options", case.options, "--classes", case.classes, "--seed", args.seed)
    reference("make_auction", case.network, folder, *made)
    files = ("--network", folder / "network.m", "--bids", folder / "bids.csv", "--locations", folder / "locations.csv")
    runs = [
        run("manage.py", "clear", *files, *share, "--out", folder / "result") for _ in range(1 if case.is_large else 3)
    ]
    ours = sorted(runs)[len(runs) // 2]
    summary = json.loads((folder / "result" / "summary.json").read_text())
    target = f" (target {case.target})" if case.target else ""
    print(f"{case.name}: {ours.seconds:.1f} s, {ours.gigabytes:.2f} GB{target}")
    print(f"  {case.network}, {case.bids:,} bids, {ours.processor_seconds:.1f} processor seconds")
    print(f"  objective {summary['objective']:,.2f}, {summary['counts']['binding_constraints']:,} binding")
    print("  " + ", ".join(f"{stage} {seconds:.2f} s" for stage, seconds in summary["timings"].items()))
    checked = reference("check_clear", folder, folder / "result", *share)
    print(f"  checked in {checked.seconds:.1f} s: {checked.output.strip()}", flush=True)
    if case.has_baseline and (case.name == "S" or not args.no_slow_baseline):
        baseline = reference("textbook_clear", folder, *share)
        objective = float(baseline.output.split()[0].removeprefix("objective="))
        if abs(objective - summary["objective"]) > 1e-6 * objective:
            raise SystemExit(f"The baseline's objective is {objective:,.2f}.")
        print(f"  textbook baseline {baseline.seconds:.1f} s: {baseline.seconds / ours.seconds:.0f} × as long")
    return ours.seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[case.name for case in CASES], help="run just these auctions")
    parser.add_argument("--no-slow-baseline", action="store_true", help="skip the baseline on M, which takes minutes")
    parser.add_argument("--no-large", action="store_true", help="skip 10,000 buses and 200,000 bids")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    seconds = {}
    for case in CASES:
        if case.name in (args.only or [case.name]) and not (case.is_large and args.no_large):
            with TemporaryDirectory() as folder:
                seconds[case.name] = measure(case, Path(folder), args)
    for few, many in GROWTH:
        if few in seconds and many in seconds:
            print(f"From 20,000 to 200,000 bids ({few} to {many}): {seconds[many] / seconds[few]:.1f} × the time")


if __name__ == "__main__":
    main()
