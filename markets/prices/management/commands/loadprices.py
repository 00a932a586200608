"""`tieline loadprices`: load prices from the shell or a scheduled script."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from markets.prices import loading
from markets.prices.averages import read_averages
from markets.prices.readers import read_prices
from portal import clock
from portal.accounts.models import User
from portal.errors import BadInput
from portal.operations.management.base import OperatorCommand
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.tables.source import Source
from portal.tables.wording import some


class Command(OperatorCommand):
    help = "Load day-ahead price files into the portal, all or nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="price files in any known layout, or archives")
        parser.add_argument("--user", required=True, help="the market administrator in whose name they are loaded")
        parser.add_argument("--averages", action="store_true", help="the file is an averages table")
        parser.add_argument("--add-locations", action="store_true", help="add names that are no location yet")
        parser.add_argument("--note", default="", help="why prices are corrected, for participants to read")

    def handle(self, *, files: list[str], user: str, averages: bool, **given: Any) -> None:
        if (by := User.objects.with_role(Role.MARKET_ADMIN).filter(username=user).first()) is None:
            raise CommandError(f"There is no market administrator “{user}”. Give one's user name.", returncode=2)
        if averages and len(files) > 1:
            raise CommandError("Import one averages table at a time.", returncode=2)
        now = clock.now()
        options = {"add_locations": given["add_locations"], "note": given["note"], "by": by, "now": now}
        names = [path.rpartition("/")[2] for path in files]
        try:
            if averages:
                load = loading.load_averages(read_averages(Source.from_path(files[0])), names, **options)
            else:
                load = loading.load_prices(
                    read_prices(map(Source.from_path, files), calendar_at(now)), names, **options
                )
        except BadInput as error:
            raise CommandError(f"Nothing was loaded.\n{error}", returncode=2) from None
        if load.left_out:
            self.stderr.write(f"Warning: left out {some(load.left_out, len(load.left_out))}, which are no locations.")
        self.stdout.write(
            f"{load.term}: {load.added:,} new, {load.corrected:,} corrected, {load.unchanged:,} unchanged."
        )
