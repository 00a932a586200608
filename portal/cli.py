"""The `tieline` command. Calculators start without Django, which would cost them a second and need a database."""

import argparse
import io
import os
import sys
from importlib import import_module
from typing import Any

from portal.errors import BadInput, Refused

# Each module has a docstring, `add_arguments(parser)` and `run(args) -> exit status`.
STANDALONE_COMMANDS = {
    "demo": ("portal.services.demo", "Run the portal with a demo market"),
    "serve": ("portal.services.serve", "Run the portal"),
    "clear": ("markets.calculators.clear", "Clear an auction from files"),
    "verify": ("markets.calculators.verify", "Check a result folder without solving"),
    "feasibility": ("markets.calculators.feasibility", "List the limits that a set of rights overloads"),
    "prorate": ("allocation.calculators.prorate", "Cut requests down to what the grid can carry"),
    "nominate": ("allocation.calculators.nominate", "Award NSR nominations by priority"),
    "ceilings": ("allocation.calculators.ceilings", "Work out what a company may request in an allocation"),
    "load-share": ("allocation.calculators.load_share", "Split peak loads into requests for load-share ARRs"),
    "shift": ("allocation.calculators.shift", "Work out the rights that go with a load shift"),
    "worth": ("allocation.calculators.worth", "Work out ARR worth, and what is given up for Class A rights"),
    "prices": ("markets.calculators.prices", "Average day-ahead congestion prices by month and class"),
    "settle": ("markets.calculators.settle", "Work out a month's target allocations"),
    "collateral": ("assurance.calculators.collateral", "Work out financial assurance requirements"),
    "icap": ("icap.calculators.icap", "Replay ICAP import requests to their awards"),
}
MOST_PROBLEMS_SHOWN = 200


class _StoreOnce(argparse.Action):
    """argparse would keep the last of two `--held` files, and answer without the rights in the first."""

    is_given = False

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if self.is_given:
            raise argparse.ArgumentError(self, "it is given twice. Give it once; join the rows of two tables in one.")
        self.is_given = True
        setattr(namespace, self.dest, values)


def run_standalone(name: str, arguments: list[str]) -> int:
    """Run one command and give its exit status: 0 done, 1 the answer is no, 2 bad input."""
    command = import_module(STANDALONE_COMMANDS[name][0])
    parser = argparse.ArgumentParser(prog=f"tieline {name}", description=command.__doc__)
    parser.register("action", None, _StoreOnce)
    command.add_arguments(parser)
    try:
        return int(command.run(parser.parse_args(arguments)))
    except BadInput as error:
        print(*error.problems[:MOST_PROBLEMS_SHOWN], sep="\n", file=sys.stderr)
        if (more := len(error.problems) - MOST_PROBLEMS_SHOWN) > 0:
            print(f"… and {more:,} more.", file=sys.stderr)
    except Refused as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # The reader, such as `head`, has had enough.
        return 0
    except OSError as error:
        if error.filename is None:
            raise
        print(f"{error.filename}: {error.strerror}. Check the path and its permissions.", file=sys.stderr)
    return 2


def _overview() -> str:
    lines = (f"  {name:<13}{summary}" for name, (_, summary) in STANDALONE_COMMANDS.items())
    closing = "`tieline COMMAND --help` explains one; `tieline help` lists the administration commands."
    return "\n".join(["usage: tieline COMMAND [options]", "", *lines, "", closing])


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # Whatever the locale, tables are UTF-8.
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in ("-h", "--help"):
        print(_overview())
    elif name in STANDALONE_COMMANDS:
        sys.exit(run_standalone(name, arguments))
    else:
        os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
        from django.core.management import execute_from_command_line

        execute_from_command_line(["tieline", name, *arguments])
