"""Options that allocation's calculators share."""

from argparse import ArgumentParser

from portal.tables.source import Source


def add_file(parser: ArgumentParser, name: str, meaning: str, *, required: bool = False) -> None:
    parser.add_argument(f"--{name}", required=required, metavar="FILE", help=meaning)


def given(path: str | None) -> Source | None:
    return Source.from_path(path) if path else None
