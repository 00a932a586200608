"""What the register's holdings earn and cost over some days of a month."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from itertools import groupby

from markets.grid.rights import Right
from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.network.weights import weightings_at
from markets.prices.hourly import MonthHours, MonthPrices, Weights
from markets.prices.store import named_weights, stored_prices
from markets.prices.targets import target_allocations
from markets.register.loading import scaled_legs
from markets.register.models import EntryKind, RightKind
from markets.register.positions import Position, legs_of, movements, positions, since
from markets.settlement.costs import Schedule, Stake, schedule_of
from markets.settlement.kinds import LineKind, NewItem
from markets.settlement.shares import Amounts, summed
from portal.products import Hedge, TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month, Term


def prices_behind(names: set[str], weights: Weights, hours: MonthHours, directory: Directory) -> MonthPrices:
    """The loaded prices of these locations, and of the buses that the weights put behind them."""
    return stored_prices(hours, directory, names | {bus for buses in weights.values() for bus in buses})


def _item(
    row: Position, kind: LineKind, ends: tuple[str, str], days: Term, mw: Decimal, result: tuple[int, Decimal]
) -> NewItem:
    (source, sink), (hours, amount) = ends, result
    whose = (row.participant_id, kind.value, row.right_id)
    return NewItem(*whose, source, sink, days.start, days.end, row.time_class, row.hedge, mw, hours, amount)


class Holdings:
    """The register's rights in one month, read once. `rights` has a row for each holding, or each of its legs."""

    def __init__(self, hours: MonthHours) -> None:
        self.hours, self.month, self.directory = hours, hours.month, Directory()
        self.positions = positions(self.month.term)
        self._in_force = weightings_at(hours.starts[-1])
        self._versions = dict(Weighting.objects.values_list("pk", "version"))
        self._weightings: dict[str, int] = {}
        self._name = cache(self._name_end)
        self._schedule = cache(self._schedule_of)
        self._calendar_on = cache(lambda day: in_force(day).calendar)
        self._term = cache(Term)
        self._overlap = cache(Term.overlap)
        self.rights: list[Right] = []
        self._owners: list[Position] = []
        for position, right in self._rows():
            self._owners.append(position)
            self.rights.append(right)

    def _name_end(self, location_id: int | None, weighting_id: int | None) -> str:
        """A hub or zone whose weights had changed by the month's end is named with those that the right keeps."""
        if location_id is None:
            return ""
        name, in_force_id = self.directory.names[location_id], self._in_force.get(location_id)
        if weighting_id and weighting_id != in_force_id:
            name = f"{name} (weights {self._versions[weighting_id]})"
        if used := weighting_id or in_force_id:
            self._weightings[name] = used
        return name

    def _ends(self, row: Position) -> tuple[str, str]:
        return self._name(row.source_id, row.source_weighting_id), self._name(row.sink_id, row.sink_weighting_id)

    def _rows(self) -> Iterator[tuple[Position, Right]]:
        legs, product = legs_of(self.positions), cache(lambda a, b: (TimeClass(a), Hedge(b)))
        for row in self.positions:
            if not row.quantity_mw:
                continue
            time_class, hedge = product(row.time_class, row.hedge)
            source, sink = self._ends(row)
            term, holder = self._term(row.start, row.end), str(row.participant_id)
            right = Right(source, sink, row.quantity_mw, time_class, hedge, term, holder, str(row.right_id))
            if row.source_id:
                yield row, right
                continue
            for leg in scaled_legs(legs[row.right_id], row.quantity_mw):
                if mw := leg.quantity_mw:
                    end = self._name(leg.location_id, leg.weighting_id)
                    yield row, right._replace(sink=end, mw=mw) if mw > 0 else right._replace(source=end, mw=-mw)

    @cached_property
    def locations(self) -> set[str]:
        return {end for right in self.rights for end in (right.source, right.sink) if end}

    @cached_property
    def weights(self) -> Weights:
        used = {name: pk for name, pk in self._weightings.items() if name in self.locations}
        return named_weights(used, self.directory)

    @cached_property
    def loaded_prices(self) -> MonthPrices:
        return prices_behind(self.locations, self.weights, self.hours, self.directory)

    @cached_property
    def prices(self) -> MonthPrices:
        return self.loaded_prices.with_aggregates(self.weights)

    def mwh(self) -> Amounts:
        """Each participant's MW × hours held in the month."""
        hours, month = cache(self.hours.calendar.hours), self.month.term
        held = ((row, self._overlap(self._term(row.start, row.end), month)) for row in self.positions)
        return summed((row.participant_id, row.quantity_mw * hours(days, row.time_class)) for row, days in held)

    def target_items(self, days: Term) -> Iterator[NewItem]:
        """Raises BadInput if a price is missing."""
        targets = target_allocations(self.rights, self.prices, days)
        for row, right, target in zip(self._owners, self.rights, targets, strict=True):
            if held := self._overlap(right.term, days):
                yield _item(row, LineKind.TARGETS, (right.source, right.sink), held, right.mw, target)

    def _schedule_of(self, start: date, end: date, time_class: str) -> Schedule:
        """A term's first day fixes its calendar, so that its months add up even if the rules change meanwhile."""
        return schedule_of(Term(start, end), TimeClass(time_class), self._calendar_on(start))

    def _cost_items(self, kind: LineKind, owing: list[Position], days: Term, sign: int = -1) -> Iterator[NewItem]:
        """`owing` are all the holdings of one right that owe any of its cost."""
        first = owing[0]
        schedule = self._schedule(first.right_start, first.right_end, first.time_class)
        stakes = [Stake(self._term(row.start, row.end), row.cost_mw) for row in owing]
        shares = schedule.shares(first.right_mw, first.price_per_mw, stakes, days)
        for row, stake, share in zip(owing, stakes, shares, strict=True):
            if part := self._overlap(stake.days, days):
                signed = (share.hours, sign * share.amount + 0)
                item = _item(row, kind, self._ends(row), part, row.cost_mw, signed)
                yield item._replace(price_per_mw=row.price_per_mw, term_hours=schedule.hours)

    def cost_items(self, days: Term, first_month: Month) -> Iterator[NewItem]:
        """Costs and sales. A Class B year that began before the market's `first_month` is billed from that month on."""
        billed_now = set()
        for owing in _by_right(self.positions):
            for item in self._cost_items(LineKind.AUCTION_COST, owing, days):
                yield item
                if owing[0].kind == RightKind.CLASS_B:
                    yield item._replace(kind=LineKind.PREPAID.value, amount=-item.amount + 0)
            if (
                owing[0].kind == RightKind.CLASS_B
                and max(owing[0].right_start, first_month.first_day) in self.month.term
            ):
                billed_now.add(owing[0].right_id)
        ahead = since(self.month.first_day)
        for owing in _by_right(positions(ahead, kinds=[RightKind.CLASS_B]) if billed_now else []):
            if owing[0].right_id in billed_now:
                yield from self._cost_items(LineKind.BILLED_AHEAD, owing, ahead)
        for sale in movements(days, only=EntryKind.SALE):
            row, mw = sale.position, -sale.position.quantity_mw
            price = sale.sale_price_per_mw or Decimal(0)
            sold = row._replace(right_start=row.start, right_end=row.end, right_mw=mw, cost_mw=mw, price_per_mw=price)
            yield from self._cost_items(LineKind.SALES, [sold], days, sign=1)


def _by_right(rows: list[Position]) -> Iterator[list[Position]]:
    costly = (row for row in rows if row.cost_mw and row.price_per_mw)
    return (list(owing) for _, owing in groupby(costly, lambda row: row.right_id))
