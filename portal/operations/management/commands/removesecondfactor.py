from argparse import ArgumentParser
from typing import Any

from portal import clock
from portal.operations.administrators import remove_second_factor
from portal.operations.installation import require_market
from portal.operations.management.base import OperatorCommand


class Command(OperatorCommand):
    help = "Remove the second factor of a user who has lost it. Staff must set up a new one when they next sign in."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *, username: str, **options: Any) -> None:
        require_market()
        user = remove_second_factor(username, now=clock.now())
        self.stdout.write(f"{user.username} can now sign in with their password alone.")
