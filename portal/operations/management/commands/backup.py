from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from portal.operations import pulses
from portal.operations.backups import back_up
from portal.operations.management.base import OperatorCommand


class Command(OperatorCommand):
    help = "Write the market, with its evidence files and secret key, to one file. The portal may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        explanation = "a new file, or a folder in which to make one named for the time (default: this folder)"
        parser.add_argument("target", type=Path, nargs="?", default=Path(), help=explanation)

    def handle(self, *, target: Path, **options: Any) -> None:
        now = timezone.now()
        path = target / f"tieline-{now:%Y%m%dT%H%M%SZ}.zip" if target.is_dir() else target
        back_up(path, now=now)
        pulses.record(pulses.BACKUP)
        self.stdout.write(f"Wrote {path} ({path.stat().st_size / 1e6:,.1f} MB).")
