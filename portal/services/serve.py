"""Run the portal for a real market. Each option's default comes from the environment variable named with it."""

import argparse
import logging
import os
from collections.abc import Callable

from django.conf import settings

from portal.errors import Refused
from portal.roles import Role
from portal.services import home
from portal.services.launch import Plan, launch

log = logging.getLogger(__name__)


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, default, meaning in [
        ("host", "127.0.0.1", "the address to listen on"),
        ("port", 8000, "the port to listen on"),
        ("web", min(max(os.cpu_count() or 2, 2), 8), "web processes"),
        ("workers", 2, "workers for deadlines, notices and other short work"),
        ("long-workers", 2, "workers for clears, allocations and settlements"),
        ("schedulers", 1, "schedulers"),
    ]:
        variable = f"TIELINE_{name.upper().replace('-', '_')}"
        kind: Callable[[str], str | int] = str if name == "host" else count
        explanation = f"{meaning} ({variable}, or {default})"
        parser.add_argument(f"--{name}", type=kind, default=os.environ.get(variable) or default, help=explanation)


def run(args: argparse.Namespace) -> int:
    plan = Plan(args.host, args.port, args.web, args.workers, args.long_workers, args.schedulers)
    if home.holds_demo(folder := home.find_home()):
        raise Refused(f"{folder} holds the demo, whose passwords are public. Set TIELINE_HOME to another folder.")
    if not (plan.web or plan.workers or plan.long_workers or plan.schedulers):
        raise Refused("There is nothing to run. Set --web, --workers, --long-workers or --schedulers above 0.")
    if not os.environ.get("TIELINE_URL") and not (plan.web and plan.host in ("127.0.0.1", "localhost")):
        raise Refused("Set TIELINE_URL to the address that users open, such as https://rights.example.org.")
    return launch(plan, _announce)


def _announce() -> None:
    from portal.accounts.models import User  # Models load only once the settings have.

    if not User.objects.with_role(Role.MARKET_ADMIN).exists():
        print("There is no administrator yet. Make the first with `tieline createadmin`.")
    print(f"Tieline is running at {settings.PUBLIC_URL}/", flush=True)
    if not settings.PUBLIC_URL.startswith("https://"):
        log.warning("Passwords and bids travel unencrypted. Put an HTTPS proxy in front and set TIELINE_URL.")
    if not os.environ.get("EMAIL_URL"):
        log.warning("EMAIL_URL is not set, so e-mail is written to %s and not sent.", settings.EMAIL_FILE_PATH)
