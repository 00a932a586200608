"""Keeping hourly figures in the database, a week of one location to a row."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.network.weights import stand_ins_at, weightings_at
from markets.prices.hourly import MISSING, MonthHours, MonthPrices, Readings, Series, Weights, hours_of
from markets.prices.models import HourlyWeek, PriceWeek
from portal import database
from portal.rulebook.book import in_force
from portal.terms import Month

WEEK = 168
FEW_LOCATIONS = 100  # To name more in a query takes longer than reading them all.
PACKED = np.dtype("<i8")


def pack(series: Series) -> bytes:
    return series.astype(PACKED).tobytes()


def unpack(data: bytes | memoryview) -> Series:
    return np.frombuffer(data, PACKED)


def month_hours(month: Month) -> MonthHours:
    """Under the calendar in force on its first day."""
    return hours_of(month, in_force(month.first_day).calendar)


def _weeks(model: type[HourlyWeek]) -> Any:
    return model._default_manager


def read_series(
    model: type[HourlyWeek], first: int, count: int, location_ids: Collection[int] | None = None
) -> dict[int, Series]:
    """`count` hours from hour number `first`, for each location that has a figure in them. One query."""
    weeks = range(first // WEEK, (first + count - 1) // WEEK + 1)
    rows = _weeks(model).filter(week__range=(weeks[0], weeks[-1]))
    if location_ids is not None:
        rows = rows.filter(location_id__in=location_ids)
    found: dict[int, Series] = {}
    for location_id, week, data in rows.values_list("location_id", "week", "data"):
        if location_id not in found:
            found[location_id] = np.full(len(weeks) * WEEK, MISSING)
        found[location_id].reshape(-1, WEEK)[week - weeks[0]] = unpack(data)
    cut = ((location_id, series[first % WEEK :][:count]) for location_id, series in found.items())
    return {location_id: series for location_id, series in cut if (series != MISSING).any()}


@dataclass(frozen=True)
class WeekChange:
    """A week's stored figures and new ones. Each grid has a row for each of `location_ids` and a column an hour."""

    week: int
    location_ids: list[int]
    stored: Series
    given: Series

    @property
    def differs(self) -> np.ndarray:
        return (self.given != MISSING) & (self.given != self.stored)

    @property
    def corrects(self) -> np.ndarray:
        return self.differs & (self.stored != MISSING)

    def save(self, model: type[HourlyWeek]) -> None:
        """The caller's lock keeps other writers out."""
        merged, is_changed = np.where(self.given == MISSING, self.stored, self.given), self.differs.any(axis=1)
        ids = np.array(self.location_ids)
        if replaced := ids[is_changed & (self.stored != MISSING).any(axis=1)].tolist():
            _weeks(model).filter(week=self.week, location_id__in=replaced).delete()
        rows = ((self.week, self.location_ids[row], pack(merged[row])) for row in np.flatnonzero(is_changed))
        database.copy_rows(model, ("week", "location_id", "data"), rows)


def week_changes(model: type[HourlyWeek], readings: Readings, ids: Mapping[str, int]) -> Iterator[WeekChange]:
    """Each week that the readings touch. Names that `ids` lacks are left out."""
    blank = np.full(WEEK, MISSING)
    for week in np.unique(readings.hour // WEEK).tolist():
        given = {ids[name]: series for name, series in readings.between(week * WEEK, WEEK).items() if name in ids}
        if given:
            stored = read_series(model, week * WEEK, WEEK, given.keys() if len(given) < FEW_LOCATIONS else None)
            before = np.array([stored.get(location_id, blank) for location_id in given])
            yield WeekChange(week, list(given), before, np.array(list(given.values())))


def stored_prices(hours: MonthHours, directory: Directory, names: Collection[str] | None = None) -> MonthPrices:
    """The prices that were loaded, at these locations or all. A bus that the grid has lost borrows its stand-in's."""
    by_bus = directory.by_bus
    bus_map = stand_ins_at(hours.starts[-1])
    stand_ins = {by_bus[old].id: by_bus[new].id for old, new in bus_map.items() if old in by_bus and new in by_bus}
    wanted = None if names is None else {directory.ids[name] for name in names if name in directory.ids}
    series = read_series(PriceWeek, hours.first, len(hours), wanted and wanted | set(stand_ins.values()))
    for lost, stand_in in stand_ins.items():
        if stand_in in series:
            own = series.get(lost, hours.blank())
            series[lost] = np.where(own == MISSING, series[stand_in], own)
    return MonthPrices(hours, {directory.names[pk]: each for pk, each in series.items() if not wanted or pk in wanted})


def named_weights(weighting_ids: Mapping[str, int], directory: Directory) -> Weights:
    """Each name's weighting, with its buses going by their locations' names."""
    stored = Weighting.objects.in_bulk(weighting_ids.values())
    return {
        name: {directory.by_bus[bus].name: weight for bus, weight in stored[pk].by_bus.items()}
        for name, pk in weighting_ids.items()
    }


def current_weights(directory: Directory) -> Weights:
    return named_weights({each.name: each.weighting_id for each in directory.places if each.weighting_id}, directory)


def weights_at(instant: datetime, directory: Directory) -> Weights:
    return named_weights({directory.names[pk]: used for pk, used in weightings_at(instant).items()}, directory)


def prices_at(location: str, month: Month, directory: Directory) -> MonthPrices:
    """One location's prices; those of a hub or zone under its weights of today."""
    weighting_id = directory.by_name[location].weighting_id
    weights = named_weights({location: weighting_id} if weighting_id else {}, directory)
    prices = stored_prices(month_hours(month), directory, [location, *weights.get(location, ())])
    return prices.with_aggregates(weights).only([location])
