"""Files beyond the limits are refused, by a process that may take no more than 1 GB."""

import gzip
import resource
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from portal.tables import limits

MEMORY_CAP = 1_000 * limits.MEGABYTE
PROGRAM = """
import sys
from markets.formats import bids, contingencies
from markets.grid.readers import read_network
from portal.errors import BadInput
from portal.tables.source import Source
from tests.markets.formats.samples import raw, source

rungs = "".join(f"3, 4, '{n}', 0, 0.1\\n" for n in range(1000))
ladder = read_network(source(raw().replace("3, 4, '1 '", rungs + "3, 4, 'A'")))
readers = {".m": read_network, ".raw": read_network, ".con": lambda s: contingencies.read_contingencies(s, ladder)}
for path in sys.argv[1:]:
    try:
        readers.get(path[path.rindex(".") :], bids.read_bids)(Source.from_path(path))
    except BadInput as refusal:
        print(refusal.problems[0])
"""
HEADER = b"bid_id,participant,source,sink,class,hedge,side,mw,price\n"
MEGABYTE_OF_BLANKS = b" " * limits.MEGABYTE


def sparse(path):
    with path.open("wb") as file:
        file.truncate(5_000 * limits.MEGABYTE)


def swelling_zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "")
        with archive.open("xl/worksheets/sheet1.xml", "w") as member:
            member.writelines([MEGABYTE_OF_BLANKS] * 201)


def crowded_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(2_001):
            archive.writestr(str(number), "")


def holding(make):
    return lambda path: path.write_bytes(make())


FILES = {
    "huge.csv": (sparse, "is over 200 MB"),
    "swelling.xlsx": (swelling_zip, "unpacks to over 200 MB"),
    "swelling.gz": (holding(lambda: gzip.compress(MEGABYTE_OF_BLANKS) * 5_000), "unpacks to over 200 MB"),
    "crowded.zip": (crowded_zip, "more than 2,000 files"),
    "long.csv": (holding(lambda: HEADER + b"1\n" * 3_000_000), "more than 1,048,576 rows"),
    "wide.csv": (holding(lambda: HEADER + b"1," * 5_000), "more than 1,000 columns"),
    "full.csv": (holding(lambda: HEADER + (b"," * 900 + b"\n") * 20_000), "more than 16,000,000 cells"),
    "faulty.csv": (holding(lambda: HEADER + b"1,A,1,2,x,x,x,x,x\n" * 30_000), "Only 10,000 faults"),
    "deep.xml": (holding(lambda: b"<a>" * 100_000), "more than 32 deep"),
    "many.xml": (holding(lambda: b"<a>" + b"<b/>" * 3_000_000), "more than 2,000,000 XML elements"),
    "long.m": (holding(lambda: b"mpc.bus = [\n" + b"1\n" * 3_000_000), "more than 1,048,576 rows"),
    "one line.m": (holding(lambda: b"mpc.bus = [" + b"1;" * 10_000_000 + b"];"), "more than 1,048,576 rows"),
    "deep.m": (holding(lambda: b"mpc.bus = " + b"[" * 3_000_000), "brackets"),
    "wide.raw": (holding(lambda: b"0, 100, 33\n\n\n" + b"1," * 1_000_000), "more than 2,000 characters"),
    "pairs.con": (holding(lambda: b"DOUBLE BRANCH IN AREA 2\nEND"), "more than 200,000 contingencies"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (write, _) in FILES.items():
        write(folder / name)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *(str(folder / name) for name in FILES)],
        cwd=Path(__file__).parents[1],
        env={"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        capture_output=True,
        text=True,
    )
    for name in FILES:
        (folder / name).unlink()
    assert done.returncode == 0, done.stderr
    return dict(zip(FILES, done.stdout.splitlines(), strict=True))


@pytest.mark.parametrize("name", FILES)
def test_the_refusal_names_the_limit(refusals, name):
    assert FILES[name][1] in refusals[name]
