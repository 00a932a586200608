"""Any input gives a result or a refusal, never another error."""

import random
import re
from contextlib import suppress

import pytest

from markets.formats import (
    bids,
    contingencies,
    held,
    monitored,
)
from markets.grid.readers import read_network
from portal.errors import BadInput
from portal.tables import cells
from portal.tables.source import Source
from tests.markets.formats import samples
from tests.markets.formats.grid_tables import LOCATE, TABLES
from tests.markets.formats.samples import NETWORK
from tests.support.mutation import ODD_VALUES, ROUNDS, SEED, mutated, mutated_workbook, within_seconds


def study(read):
    return lambda file: read(file, NETWORK, subsystems=samples.source(samples.SUB), warn=lambda _: None)


def subsystems(file):
    return contingencies.read_contingencies(samples.source(samples.CON), NETWORK, subsystems=file, warn=lambda _: None)


CODE = "v = mpc.bus(1, BASE_KV) * 1e3;\nif v\nmpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [3 4]) / sqrt(v^2);\nend\n"
READERS = {
    "matpower": (samples.CASE + CODE, read_network),
    "raw 30": (samples.raw(30, cw=2, cz=3, windings=("345, 0", "138, 0")), read_network),
    "raw 35": (samples.raw(35, cw=3, cz=2), read_network),
    "con": (samples.CON, study(contingencies.read_contingencies)),
    "mon": (samples.MON, study(monitored.read_monitored)),
    "sub": (samples.SUB, subsystems),
    "change table": (samples.CHANGE_TABLE, study(contingencies.read_contingencies)),
    "bids": (samples.BIDS, lambda file: bids.read_bids(file, LOCATE)),
    "ISO-NE bids": (samples.ISO_NE_BIDS, lambda file: bids.scan_bids(file, LOCATE, participant="Acme")),
    "PJM bids": (samples.PJM_BIDS, lambda file: bids.scan_bids(file, LOCATE, participant="Acme")),
    "held": (samples.HELD, lambda file: held.read_held(file, LOCATE)),
    **{name: (text, read) for name, (text, read, *_) in TABLES.items()},
}


def assert_read_or_refused(read, data):
    try:
        with within_seconds(20):
            read(Source("fuzzed", data))
    except BadInput as refusal:
        problems = refusal.problems
    except Exception as error:
        error.add_note(f"The input was {data!r}")
        raise
    else:
        return
    assert problems
    assert all(p.file and p.message.isprintable() and len(p.message) < 600 for p in problems), data


@pytest.mark.parametrize("name", READERS)
def test_damaged_files(name):
    text, read = READERS[name]
    read(samples.source(text))
    chance = random.Random(SEED + name)
    for _ in range(ROUNDS):
        assert_read_or_refused(read, mutated(text, chance))


def test_damaged_workbooks():
    chance = random.Random(SEED)
    rows = [line.split(",") for line in samples.BIDS.splitlines()]
    for _ in range(ROUNDS // 10):
        assert_read_or_refused(READERS["bids"][1], mutated_workbook(rows, chance))


def test_damaged_cells_and_form_fields():
    names = "text number whole_number share mw money price day us_day month date_time us_date_time time_class"
    parsers = [getattr(cells, name) for name in names.split()] + [LOCATE]
    seeds = [
        "$(1,234.50)",
        "1.234,5e3 MW",
        "50%",
        "2027-03-15T09:00:00-05:00",
        "1/2/27 9:00 PM EST",
        "Mar-27",
        "46447.5",
    ]
    chance = random.Random(SEED)
    read = 0
    for _ in range(ROUNDS * 4):
        parts = re.split(r"(\W)", chance.choice(seeds))
        parts[chance.randrange(len(parts))] = chance.choice(ODD_VALUES)
        for parse in parsers:
            with suppress(ValueError):
                value = parse("".join(parts).strip() or "0")
                assert value == value  # NaN alone is not itself.
                read += 1
    assert read > ROUNDS
