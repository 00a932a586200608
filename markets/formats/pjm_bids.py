"""PJM's XML bid upload, turned into the rows of a bid table."""

import re

from portal.errors import BadInput, Problem
from portal.tables import cells, limits, markup
from portal.tables.dates import MONTHS
from portal.tables.markup import Node
from portal.tables.rows import Rows
from portal.tables.source import Source
from portal.tables.wording import quoted
from portal.terms import Month

HEADER = ["side", "source", "sink", "class", "hedge", "mw", "price", "start", "end"]
READ = ("path", "class", "period", "hedge", "mw", "price")
ADDED_BY_PJM = ("id", "clearedmw", "clearedprice")
PLANNING_YEAR_FIRST_MONTH = 6


def quote_rows(source: Source) -> Rows:
    """A row for each quote, numbered by its line; or, where quotes share a line, by its place among them."""
    root = markup.parse(source)
    groups = list(root.named("ftrquotes"))
    if not groups:
        raise BadInput(Problem("This XML has no FTRQuotes element, so it is no PJM bid file.", source.name, root.row))
    problems = [
        Problem("These quotes are for another auction or round. Give each its own file.", source.name, group.row)
        for group in groups
        if any(group.attributes.get(name) != groups[0].attributes.get(name) for name in ("market", "round"))
    ]
    quotes = [quote for group in groups for quote in group.children]
    has_own_lines = len({quote.row for quote in quotes}) == len(quotes)
    rows = Rows([(groups[0].row, HEADER)], ",")
    for place, quote in enumerate(quotes, 1):
        number = quote.row if has_own_lines else place
        try:
            rows.append((number, _cells(quote, groups[0].attributes.get("market", ""))))
        except ValueError as error:
            problems.append(Problem(str(error), source.name, number))
    if problems:
        raise BadInput(problems[: limits.PROBLEMS])
    return rows


def _cells(quote: Node, market: str) -> list[str]:
    if quote.name != "ftrquote":
        raise ValueError(f"Only FTRQuote elements belong here, not {quoted(quote.name)}. Correct or remove it.")
    parts: dict[str, Node] = {}
    for child in quote.children:
        if child.name in parts or child.name not in READ + ADDED_BY_PJM:
            raise ValueError(f"This quote's {quoted(child.name)} element is unknown or comes twice. Remove it.")
        parts[child.name] = child
    path = parts["path"].attributes if "path" in parts else {}
    text = {name: parts[name].text if name in parts else "" for name in READ}
    ends = (quote.attributes.get("trade", ""), path.get("source", ""), path.get("sink", ""))
    return [*ends, text["class"], text["hedge"], text["mw"], text["price"], *_months(text["period"], market)]


def _months(period: str, market: str) -> tuple[str, str]:
    """`All` is whatever the auction sells. A bare month or quarter is the first such from the market's start on."""
    word = period.lower()
    if word in ("", "all"):
        return "", ""
    quarter = re.fullmatch("q([1-4])", word)
    if not (quarter or word in MONTHS):
        try:
            return (str(cells.month(period)),) * 2
        except ValueError:
            raise ValueError(f"{quoted(period)} is not a period. Write All, JAN, Q1 or a month like 2027-03.") from None
    start = _market_start(market, period)
    number = PLANNING_YEAR_FIRST_MONTH + 3 * (int(quarter[1]) - 1) if quarter else MONTHS[word]
    first = start + (number - start.number) % 12
    return str(first), str(first + (2 if quarter else 0))


def _market_start(market: str, period: str) -> Month:
    """From a name such as `SEP 2027 Auction`, `July2027` or `27/28 Annual Auction`."""
    name = market[:100].lower()
    if (monthly := re.search(r"([a-z]+)[ _-]*(20[0-9]{2})\b", name)) and monthly[1] in MONTHS:
        return Month(int(monthly[2]), MONTHS[monthly[1]])
    if numbered := re.search(r"\b(20[0-9]{2})-(0[1-9]|1[0-2])\b", name):
        return Month(int(numbered[1]), int(numbered[2]))
    if annual := re.search(r"\b(?:20)?([0-9]{2})/(?:20)?[0-9]{2}\b", name):
        return Month(2000 + int(annual[1]), PLANNING_YEAR_FIRST_MONTH)
    raise ValueError(f"The market {quoted(market)} does not show which year {period} is in. Write it like 2027-03.")
