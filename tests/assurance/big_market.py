"""ISO New England's real awards where they are to hand, made-up ones of the same size, and made-up averages."""

import csv
from pathlib import Path
from random import Random

from portal.calendar import EASTERN
from portal.terms import Month

REAL_FILES = sorted((Path(__file__).parents[3] / "shared/data/awards/isone").glob("*.csv"))
NO_REAL_FILES = "ISO New England's results files are not in ../shared/data/awards/isone."
AWARD_COUNT, AS_OF = 43_116, "2024-05-25"
HEADER = ["auction_date", "participant", "source", "sink", "class", "side", "start", "end", "mw", "price"]
MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


def real_awards():
    """The real files as rows of the awards table, read without Tieline's reader."""
    rows = []
    for file in REAL_FILES:
        with file.open(newline="") as lines:
            for cells in (cells for cells in csv.reader(lines) if cells[0] == "D"):
                words = cells[1].split()
                if words[0].startswith("LT"):
                    day, start, end = f"2023-{9 + int(words[0][2])}-01", "2024-01", "2024-12"
                else:
                    day = str((Month(2024, MONTHS.index(words[0]) + 1) - 1).first_day)
                    start = end = str(Month(2024, MONTHS.index(words[2]) + 1))
                time_class = cells[11].replace("PEAK", "_PEAK")
                rows.append([day, cells[3], cells[5], cells[8], time_class, cells[10], start, end, *cells[12:]])
    return rows


def made_up_awards(count=AWARD_COUNT):
    """Shaped like the real ones: 31 holders of very different sizes, 1,100 nodes, and an eighth of them annual."""
    random, rows = Random(1), []
    paths = [[f"NODE {n}" for n in random.sample(range(1100), 2)] for _ in range(count // 4)]
    for holder in random.choices(range(31), [0.75**n for n in range(31)], k=count):
        prompt = Month(2024, random.randint(1, 6))
        day, start = (prompt - 1).first_day, prompt if random.random() < 0.65 else Month(2024, random.randint(7, 12))
        when = ("2023-11-01", "2024-01", "2024-12") if random.random() < 0.125 else (str(day), str(start), str(start))
        ends, time_class = random.choice(paths), random.choice(["ON_PEAK", "OFF_PEAK"])
        price = round(Random(f"{ends}{time_class}{when}").gauss(20, 150), 2)
        side = "SELL" if random.random() < 0.05 else "BUY"
        rows.append(
            [when[0], f"HOLDER {holder}", *ends, time_class, side, *when[1:], random.randint(1, 90) / 10, price]
        )
    return rows


def made_up_averages(awards, before=Month(2024, 5)):  # noqa: B008
    """{(location, class): 36 values}, and the same as rows of the averages table."""
    random = Random(2)
    locations = sorted({name for row in awards for name in row[2:4]})
    values = {
        (name, time_class): [round(random.gauss(0, 2), 4) for _ in range(36)]
        for name in locations
        for time_class in ("ON_PEAK", "OFF_PEAK")
    }
    months = [(before - 36 + n) for n in range(36)]
    hours = {(month, each): EASTERN.hours(month.term, each) for month in months for each in ("ON_PEAK", "OFF_PEAK")}
    rows = [
        [month, name, time_class, hours[month, time_class], value]
        for (name, time_class), each in values.items()
        for month, value in zip(months, each, strict=True)
    ]
    return values, [["month", "location", "class", "hours", "congestion"], *rows]


def write(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return str(path)
