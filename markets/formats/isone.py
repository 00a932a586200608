"""ISO New England's FTR auction results, turned into the columns of the awards table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from markets.formats.locations import Locate
from portal.tables import cells
from portal.tables.dates import MONTHS
from portal.tables.header import has_columns
from portal.tables.names import name_key
from portal.tables.reader import Column, RawRow, Table, parse_rows
from portal.tables.wording import quoted
from portal.terms import Month, Term

LONG_TERM = re.compile(r"lt([12]?) (20\d\d)")
MONTHLY = re.compile(rf"({'|'.join(MONTHS)}) (20\d\d)(?: ({'|'.join(MONTHS)}))?")


def _auction(cell: str) -> tuple[date, Term]:
    """The files give no auction dates, so each auction is dated the earliest day on which it could have been held."""
    name = name_key(cell)
    if found := LONG_TERM.fullmatch(name):
        year = int(found[2])
        return date(year - 1, 11 if found[1] == "2" else 10, 1), Term.of_months(Month(year, 1), Month(year, 12))
    if found := MONTHLY.fullmatch(name):
        prompt, sold = (Month(int(found[2]), MONTHS[month]) for month in (found[1], found[3] or found[1]))
        if sold >= prompt:
            return (prompt - 1).first_day, sold.term
    raise ValueError(f"{quoted(cell)} is not an auction's name. They are written like LT1 2024 or MAR 2024 DEC.")


def is_results_file(rows: Sequence[RawRow]) -> bool:
    """Either heading will do, so that a file which lacks a column is told so in its own words."""
    return has_columns(rows, ["Award FTR MW"]) or has_columns(rows, ["Award FTR Price"])


def results_table(
    file: str, rows: Sequence[RawRow], columns: Sequence[Column], locate: Locate, identify: Locate
) -> tuple[Table, list[Term]]:
    """The table under the names of `columns`, and each row's term. Identical rows are separate awards."""
    ours = {column.name: column for column in columns}
    theirs = {
        "participant": Column("Customer Name", identify),
        "source": Column("Source Location Name", locate),
        "sink": Column("Sink Location Name", locate),
        "side": Column("Buy/Sell", cells.side),
        "class": Column("ClassType", cells.time_class),
        "mw": replace(ours["mw"], name="Award FTR MW"),
        "price": replace(ours["price"], name="Award FTR Price"),
    }
    table = parse_rows(file, rows, [Column("Auction Name", _auction), *theirs.values()])
    auctions = table.columns["Auction Name"]
    table.columns = {
        name: table.columns[theirs[name].name] if name in theirs else [column.default] * len(table)
        for name, column in ours.items()
    }
    table.columns["auction_date"] = [day for day, _ in auctions]
    return table, [term for _, term in auctions]
