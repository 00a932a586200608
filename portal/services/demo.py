"""Run the portal on this machine with a fictional market, kept in TIELINE_HOME. Ctrl-C stops it."""

import argparse

from django.conf import settings

from portal.services import home
from portal.services.launch import Plan, launch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="0 takes any free port (default: 8000)")


def run(args: argparse.Namespace) -> int:
    home.starting_demo = True
    return launch(Plan("127.0.0.1", args.port, web=2, workers=2, long_workers=2, schedulers=1), _announce)


def _announce() -> None:
    print(
        f"\nTieline is running at {settings.PUBLIC_URL}/\n"
        "Sign in as operator, credit, utility, trader or importer, with the password tieline-demo.\n"
        f"The market is kept in {settings.TIELINE_HOME}. Ctrl-C stops everything.",
        flush=True,
    )
