from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.operations.backups import restore
from portal.operations.management.base import OperatorCommand


class Command(OperatorCommand):
    help = "Restore a backup into a new TIELINE_HOME or an empty database. It never overwrites a market."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("backup", type=Path, help="a file written by `tieline backup`")

    def handle(self, *, backup: Path, **options: Any) -> None:
        manifest = restore(backup)
        start = "demo" if manifest["demo"] else "serve"
        self.stdout.write(f"Restored the market as of {manifest['taken_at']}. Start it with `tieline {start}`.")
