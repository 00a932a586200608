"""Turning the times in hourly files into hour numbers, clock-change days included."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

from markets.prices.hourly import hour_number
from portal.calendar import DAY
from portal.tables.reader import Table
from portal.tables.wording import quoted

HOUR_ENDING = re.compile(r"(?:HE ?)?([0-9]{1,2})(?:[.,]0+|:00)? ?([X*])?", re.IGNORECASE)
UNPLACED = -1
HourEnding = tuple[int, bool]  # The number, and whether it is marked as the repeated hour.


def hour_ending(cell: str) -> HourEnding:
    found = HOUR_ENDING.fullmatch(cell)
    if not found or not 1 <= int(found[1]) <= 25:
        raise ValueError(f"{quoted(cell)} is not an hour ending. Write 1 to 24, or 02X for the repeated autumn hour.")
    return int(found[1]), bool(found[2])


def _meanings(stamp: datetime, zone: ZoneInfo) -> tuple[int, ...]:
    """The hours that start when clocks show this: none in the skipped hour, two in the repeated one."""
    if stamp.tzinfo:
        return (hour_number(stamp),)
    early, late = (hour_number(stamp.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    return (early,) if early == late else (early, late) if early < late else ()


def _in_row_order(meanings: Sequence[tuple[int, ...]], locations: Sequence[object]) -> list[int]:
    """Of a location's rows for a repeated hour, the first is the earlier hour."""
    seen: Counter[object] = Counter()

    def next_of(pair: tuple[int, ...], location: object) -> int:
        seen[pair, location] += 1
        return pair[1 - seen[pair, location] % 2]

    return [
        each[0] if len(each) == 1 else next_of(each, location) if each else UNPLACED
        for each, location in zip(meanings, locations, strict=True)
    ]


def _complain(table: Table, column: str, keys: Sequence[object], faults: dict) -> None:
    if faults:
        for number, key in zip(table.row_numbers, keys, strict=True):
            if key in faults:
                table.complain(number, column, faults[key])


def from_starts(table: Table, column: str, locations: Sequence[object], zone: ZoneInfo) -> list[int]:
    """Each row's hour, from the time at which it begins: in `zone`, unless the cell gives an offset."""
    stamps = table.columns[column]
    meanings = {stamp: _meanings(stamp, zone) for stamp in set(stamps)}
    faults = {}
    for stamp, hours in meanings.items():
        if stamp.minute or stamp.second:
            faults[stamp] = f"{stamp:%Y-%m-%d %H:%M} is not on the hour. Give hourly day-ahead figures."
        elif not hours:
            faults[stamp] = f"Clocks in {zone} skip {stamp:%Y-%m-%d %H:%M}. Give the time at which the hour begins."
    _complain(table, column, stamps, faults)
    return _in_row_order(list(map(meanings.__getitem__, stamps)), locations)


def _day_labels(day: date, labels: set[HourEnding], zone: ZoneInfo) -> dict[HourEnding, tuple[int, ...]]:
    """What each label that a day may have stands for."""
    first, after = (hour_number(datetime.combine(each, time.min, zone).astimezone(UTC)) for each in (day, day + DAY))
    on_clock = {(n + 1, False): _meanings(datetime.combine(day, time(n)), zone) for n in range(24)}
    if after - first == 23 and len(labels) == 23 and labels <= on_clock.keys():
        # Publishers differ on which label the short day leaves out.
        return {label: (first + n,) for n, label in enumerate(sorted(labels))}
    if after - first == 25 and (25, False) in labels:
        return {(n + 1, False): (first + n,) for n in range(25)}
    for (number, _), hours in list(on_clock.items()):
        if len(hours) == 2 and (number, True) in labels:
            on_clock[number, False], on_clock[number, True] = hours[:1], hours[1:]
    return on_clock


def from_hour_endings(table: Table, day: str, column: str, locations: Sequence[object], zone: ZoneInfo) -> list[int]:
    """Each row's hour, from its day and hour ending. The long day may have 02X, 02 twice, or 1 to 25."""
    keys = list(zip(table.columns[day], table.columns[column], strict=True))
    labels: dict[date, set[HourEnding]] = defaultdict(set)
    for each_day, label in set(keys):
        labels[each_day].add(label)
    meanings, faults = {}, {}
    for each_day, given in labels.items():
        known = _day_labels(each_day, given, zone)
        for label in given:
            meanings[each_day, label] = known.get(label, ())
            if not known.get(label):
                name = f"{label[0]:02}{'X' * label[1]}"
                faults[each_day, label] = f"{each_day} has no hour ending {name} in {zone}. Correct the date or hour."
    _complain(table, column, keys, faults)
    return _in_row_order(list(map(meanings.__getitem__, keys)), locations)
