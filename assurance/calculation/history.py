"""Monthly average congestion prices, and how much a path's have varied."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from markets.grid.awards import Path
from portal.products import TimeClass
from portal.tables.wording import quoted
from portal.terms import Month

CLASSES = TimeClass.ALL_HOURS.parts
SPARE_MONTHS = 12  # A path that lacks some recent months reaches this much further back for its sample.
PATHS_AT_ONCE = 4096
MOST_SAMPLES_KEPT = 20_000  # For each class.
Floats = NDArray[np.float64]


class Sample(NamedTuple):
    """The mean and sample standard deviation of a path's monthly differences, in $/MWh."""

    mean: float
    deviation: float


@dataclass(frozen=True, eq=False)
class MonthAverages:
    """A month's complete averages: `values` is class × location, NaN where there is none."""

    month: Month
    locations: Sequence[str]
    values: Floats

    @classmethod
    def of(cls, month: Month, rows: Sequence[tuple[str, TimeClass, float]]) -> Self:
        places = {name: place for place, name in enumerate(sorted({row[0] for row in rows}))}
        values = np.full((len(CLASSES), len(places)), np.nan)
        if rows:
            locations, classes, figures = zip(*rows, strict=True)
            values[list(map(CLASSES.index, classes)), list(map(places.__getitem__, locations))] = figures
        return cls(month, list(places), values)


def by_month(averages: Iterable[tuple[Month, str, TimeClass, float]]) -> list[MonthAverages]:
    """From the averages of complete months, in any order."""
    grouped: dict[tuple[int, int], list[tuple[str, TimeClass, float]]] = {}
    for month, location, time_class, value in averages:
        grouped.setdefault((month.year, month.number), []).append((location, time_class, value))
    return [MonthAverages.of(Month(*month), rows) for month, rows in grouped.items()]


class History:
    """The months before `before`. `values` is class × location × month, NaN where a month is missing or incomplete.

    A location borrows missing months from its `borrowing` entry (a node's zone, a new zone's designated node), and
    then from that one's.
    """

    def __init__(
        self, averages: Iterable[MonthAverages], *, before: Month, months_needed: int, borrowing: Mapping[str, str]
    ) -> None:
        usable = sorted((each for each in averages if each.month < before and each.locations), key=attrgetter("month"))
        self.averages = usable[-months_needed - SPARE_MONTHS :]
        self.months = [each.month for each in self.averages]
        self.borrowing, self.months_needed = borrowing, months_needed
        self.locations = sorted({*borrowing, *borrowing.values()}.union(*(each.locations for each in self.averages)))
        self._kept: dict[TimeClass, dict[Path, Sample | None]] = {time_class: {} for time_class in CLASSES}
        self._places = {name: place for place, name in enumerate(self.locations)}
        self.values = np.full((len(CLASSES), len(self.locations), len(self.months)), np.nan)
        for column, each in enumerate(self.averages):
            self.values[:, list(map(self._places.__getitem__, each.locations)), column] = each.values

    def lenders(self, location: str) -> list[str]:
        """Whom a location borrows from, in order."""
        chain = [location]
        while (lender := self.borrowing.get(chain[-1])) and lender not in chain:
            chain.append(lender)
        return chain[1:]

    @cached_property
    def _filled(self) -> tuple[Floats, NDArray[np.int32]]:
        """The values with borrowed months, and whose each is. A last row, all NaN, serves unknown locations."""
        values = np.pad(self.values, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        owners = np.zeros(values.shape, np.int32) + np.arange(values.shape[1], dtype=np.int32)[:, None]
        for place in np.flatnonzero(np.isnan(self.values).any(axis=(0, 2))).tolist():
            for lender in map(self._places.__getitem__, self.lenders(self.locations[place])):
                missing = np.isnan(values[:, place])
                values[:, place][missing] = self.values[:, lender][missing]
                owners[:, place][missing] = lender
        return values, owners

    def differences(self, paths: Sequence[Path], time_class: TimeClass) -> Floats:
        """Path × month: sink less source, NaN where an end has no price.

        A path whose ends only ever borrow one and the same series would look riskless, so it is NaN throughout.
        """
        values, owners = (each[CLASSES.index(time_class)] for each in self._filled)
        place = self._places.get
        sources, sinks = [place(path.source, -1) for path in paths], [place(path.sink, -1) for path in paths]
        found = values[sinks] - values[sources]
        is_distinct = owners[sinks] != owners[sources]
        for row, path in enumerate(paths):
            if path.legs:
                ends = [place(name, -1) for name, _ in path.legs]
                found[row] = np.array([weight for _, weight in path.legs]) @ values[ends]
                is_distinct[row] = (owners[ends] != owners[ends[0]]).any(axis=0)
        found[~(is_distinct & ~np.isnan(found)).any(axis=1)] = np.nan
        return found

    def sampled(self, paths: Sequence[Path], time_class: TimeClass) -> Floats:
        """`differences`, keeping only each path's last `months_needed`."""
        found = self.differences(paths, time_class)
        found[np.cumsum(~np.isnan(found[:, ::-1]), axis=1)[:, ::-1] > self.months_needed] = np.nan
        return found

    def samples(self, paths: Iterable[Path], time_class: TimeClass) -> dict[Path, Sample]:
        """Paths with no usable history are left out. Holders share paths, and keep them, so samples are kept too."""
        kept, wanted = self._kept[time_class], list(paths)
        new = dict.fromkeys(path for path in wanted if path not in kept)
        unknown = list(new)
        for start in range(0, len(unknown), PATHS_AT_ONCE):
            new.update(self._samples(unknown[start : start + PATHS_AT_ONCE], time_class))
        if len(kept) + len(new) <= MOST_SAMPLES_KEPT:
            kept.update(new)
        return {path: sample for path in wanted if (sample := new.get(path) or kept.get(path))}

    def _samples(self, paths: Sequence[Path], time_class: TimeClass) -> Iterator[tuple[Path, Sample]]:
        found = self.sampled(paths, time_class)
        usable = np.flatnonzero((~np.isnan(found)).sum(axis=1) == self.months_needed)
        kept = found[usable]
        series = kept[~np.isnan(kept)].reshape(len(usable), self.months_needed)
        samples = map(Sample, series.mean(axis=1).tolist(), series.std(axis=1, ddof=1).tolist())
        return zip(map(paths.__getitem__, usable.tolist()), samples, strict=True)

    def fault(self, path: Path, time_class: TimeClass) -> str:
        """Why a path has no sample."""
        values = self._filled[0][CLASSES.index(time_class)]
        is_priced = {name: ~np.isnan(values[self._places.get(name, -1)]) for name, _ in path.weights}
        prices, needed = f"{time_class.label.lower()} prices", f"a proxy needs {self.months_needed}"
        for name, months in is_priced.items():
            if (count := months.sum()) < self.months_needed:
                lenders = " and ".join(map(quoted, self.lenders(name)))
                borrowing = f", counting those of {lenders}" if lenders else ", and no zone to borrow from"
                held = f"{count} complete month{'s' * int(count != 1)}"
                return f"{quoted(name)} has {held} of {prices}{borrowing}; {needed}."
        if (shared := np.logical_and.reduce(list(is_priced.values())).sum()) < self.months_needed:
            return f"The ends of {path} share only {shared} complete months of {prices}; {needed}."
        return f"The ends of {path} have only ever had the same borrowed {prices}, which tell nothing of its risk."
