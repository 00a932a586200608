"""Months, days and times as people and spreadsheets write them."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone

from portal.tables import habits
from portal.tables.wording import quoted
from portal.terms import Month

MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:size]: n for n, name in enumerate(MONTH_NAMES.split(), 1) for size in (3, 4, None)}
YEARS = range(1970, 2200)
SPREADSHEET_EPOCH = date(1899, 12, 30)
SERIAL = re.compile(r"([3-7][0-9]{4})(?:[.,]([0-9]{1,20}))?")  # 1982 to 2119.
CLOCK = re.compile(
    r"(?:t|,? (?:at )?)([0-9]{1,2})(?::([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?|(?= ?[ap]m))"
    r" ?([ap]m)? ?(z|utc|gmt|[ecmp][sd]t|[-+][0-9]{2}(?::?[0-9]{2})?)?$"
)
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "edt": -4, "est": -5, "cdt": -5, "cst": -6}
ZONE_HOURS |= {"mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b")
LONGEST = 60


def parse(
    cell: str, example: str, *, month_first: bool = False
) -> tuple[Month | date, timedelta | None, timezone | None]:
    """The month or day in a cell, its time since midnight and its offset, as far as it gives them."""
    text = " ".join(unicodedata.normalize("NFKC", cell[:LONGEST]).lower().replace("–", "-").split())
    try:
        if serial := SERIAL.fullmatch(text):
            seconds = timedelta(seconds=round(float(f"0.{serial[2] or 0}") * 86_400))
            return SPREADSHEET_EPOCH + timedelta(int(serial[1])), seconds, None
        clock = CLOCK.search(text)
        when = _month_or_day(text[: clock.start()] if clock else text, cell, month_first)
        if when.year in YEARS and len(cell) <= LONGEST:
            return (when, _since_midnight(clock), _offset(clock[5])) if clock else (when, None, None)
    except habits.Unclear:
        raise
    except (ValueError, KeyError, OverflowError):
        pass
    raise ValueError(f"{quoted(cell)} is not a valid date. Write it like {example}.")


def combined(day: date, since_midnight: timedelta | None, offset: timezone | None) -> datetime:
    return datetime.combine(day, time.min, offset) + (since_midnight or timedelta())


def _month_or_day(text: str, cell: str, month_first: bool) -> Month | date:
    text = ORDINAL.sub("", WEEKDAY.sub("", text))
    if re.search(r"[^-a-z0-9/., ']", text):
        raise ValueError
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    # Each part's shape: N a month's name, Y a full year, n one or two digits, C digits run together.
    shape = "".join("N" if p.isalpha() else "Y" if len(p) == 4 else "n" if len(p) <= 2 else "C" for p in parts)
    values = [MONTHS[part] if part.isalpha() else int(part) for part in parts]
    match shape, values:
        case "C", [digits] if len(text) == len("202703"):
            return _month(*divmod(digits, 100))
        case "C", [digits] if len(text) == len("20270315"):
            return date(digits // 10_000, digits // 100 % 100, digits % 100)
        case ("Yn" | "YN", [year, month]) | ("nY" | "NY", [month, year]) if not re.fullmatch(r"\d+\.\d", text):
            return _month(year, month)  # A spreadsheet's 2027.1 may have been 2027.10.
        case "Nn", [month, year] if len(parts[1]) == 2:  # Excel shows and saves a month as Mar-27.
            return _month(2000 + year, month)
        case ("Ynn" | "YNn", [year, month, day]) | ("nNY", [day, month, year]) | ("NnY", [month, day, year]):
            return date(year, month, day)
        case ("nNn", [day, month, year]) | ("Nnn", [month, day, year]):
            return date(2000 + year, month, day)
        case "nnY" | "nnn", [first, second, year] if shape == "nnY" or "-" not in text:
            year += 2000 if shape == "nnn" else 0
            # Points go with days first. In a month-first layout, they show that a spreadsheet has been at it.
            is_plain = ("." in text) != month_first
            day_first = not month_first if is_plain else _is_day_first(first, second, year, cell)
            return date(year, second, first) if day_first else date(year, first, second)
    raise ValueError


def _month(year: int, number: int) -> Month:
    return Month.of(date(year, number, 1))


def _is_day_first(first: int, second: int, year: int, cell: str) -> bool:
    file = habits.current()
    if first == second or not first or not second:
        return True
    if max(first, second) > 12:
        if min(first, second) <= 12:
            file.days_first.add(first > second)
        return first > second
    if file.all_seen and len(file.days_first) == 1:
        return True in file.days_first
    raise habits.Unclear(
        f"{quoted(cell)} is ambiguous: the day or the month could come first. "
        f"Write {date(year, first, second)} or {date(year, second, first)}."
    )


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[4]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if clock[4] == "pm" else 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset(text: str | None) -> timezone | None:
    if not text:
        return None
    if text in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[text])) if ZONE_HOURS[text] else UTC
    size = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-size if text[0] == "-" else size)
