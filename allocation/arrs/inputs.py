"""What a year's ARRs are priced from, as files on which `tieline worth` gives their worth again."""

from allocation.arrs.portfolio import visible_holdings
from allocation.arrs.worth import Rounds
from allocation.calculations.holdings import ARR, Held, of_kind
from allocation.calculations.worth import AnnualRoundWorth
from allocation.formats.commands import with_commands
from allocation.formats.holdings import holdings_table
from allocation.formats.sales import sales_tables
from allocation.steps.order import arr_method
from markets.clearing.auction_files import zipped
from markets.settlement.claims import ArrMethod
from portal.accounts.models import Participant, User
from portal.calendar import EASTERN, MarketCalendar
from portal.database import one_snapshot
from portal.errors import Refused
from portal.rulebook.book import in_force
from portal.terms import Month


def _calendar_options(calendar: MarketCalendar) -> list[object]:
    """None where the calculator's default will do."""

    def options(each: MarketCalendar) -> list[object]:
        hours = each.first_peak_hour_ending, each.last_peak_hour_ending
        return ["--time-zone", each.zone_name, "--peak-hours", *hours, "--peak-days", len(each.peak_weekdays)]

    return [] if options(calendar) == options(EASTERN) else options(calendar)


def _own_weights(row: Held, reweighed: set[int]) -> Held:
    """A location that has only ever had one set of weights goes by its own price."""
    source, sink = (weighting if location in reweighed else None for location, weighting in row.ends)
    return row._replace(source_weighting_id=source, sink_weighting_id=sink)


@one_snapshot()
def worth_archive(user: User, planning_year: int, calendar: MarketCalendar) -> bytes:
    """Of the rights that the user may see, and the rounds published so far."""
    year, rounds = calendar.planning_year(planning_year), Rounds()
    method, rows = arr_method(planning_year, year), visible_holdings(user, year)
    rows = [_own_weights(row, rounds.reweighed) for row in rows if method == ArrMethod.LOAD_SHARE or row.kind == ARR]
    if not of_kind(rows, ARR):
        raise Refused(f"There are no ARRs for {planning_year} to work out. Choose another year.")
    sales = {month: rounds.selling(month) for month in year.months()}
    annual = {each for sold in sales.values() for _, each in sold if isinstance(each, AnnualRoundWorth)}
    beyond: set[Month] = {month for each in annual for month in each.year.months()} - sales.keys()
    sales |= {month: rounds.selling(month) for month in sorted(beyond)}  # The first month of the year may have moved.
    names, codes = rounds.directory.names, dict(Participant.objects.values_list("pk", "code"))
    ends = list(dict.fromkeys(end for row in rows for end in row.ends))
    tables = {"held": holdings_table(rows, codes, names)} | sales_tables(sales, ends, names, rounds.reweighed)
    options = ["--method", method, *_calendar_options(in_force(year.start).calendar)]
    runs = {"Each month's worth, before any surrender or scaling.": options}
    if len(of_kind(rows, ARR)) < len(rows):
        runs["What is given up for Class A rights."] = [*options, "--surrender"]
    return zipped(with_commands("worth", tables, runs))
