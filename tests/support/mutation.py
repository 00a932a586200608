"""Seeded damage to sample files. FUZZ_ROUNDS and FUZZ_SEED make a longer run, or another."""

import gzip
import io
import os
import re
import signal
import zipfile
from contextlib import contextmanager

from portal.tables.writer import xlsx_bytes

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
SEED = os.environ.get("FUZZ_SEED", "1")
ODD_VALUES = [
    *("", " ", "0", "-0", "-1", "1", "2", "3", "7", "12", "13", "24", "31", "99", "0.5", "1.234", "1,234", "1e-320"),
    *("1e14", "1e308", "1e999", "9" * 30, "9" * 5000, "NaN", "inf", "-Inf", "²", "٣", "½", "1_0", "0x1", "1j"),
    *("0001-01", "1970-01-01", "2199-12", "9999-12-31", "2027-02-30", "01/02/2027", "2027-03-14 02:30", "24:00"),
    *("'", '"', "''", ",", ";", "\t", "\n", "\r", "\0", "\x1b", "\u2028", "\ufeff", "é", "😀", "\\", "/", "%", "#N/A"),
    *("(", ")", "[", "]", "{", "}", "<", ">", "&", "&1", "=", "...", ":", "^", "@!", "%{", "```", "=1+1", "x" * 3000),
    *("END", "Q", "C", "D", "H", "T", "BUS", "TO", "JOIN", "SKIP", "if", "end", "mpc", "Total", "SELL", "OPTION"),
]


def mutated(text, chance):
    """The text with a few words or lines changed, and now and then packed, recoded or with bytes broken."""
    for _ in range(chance.choice((1, 1, 1, 2, 4))):
        by_line = chance.random() < 0.25
        parts = text.splitlines(keepends=True) if by_line else re.findall(r"[\w.-]+|\W", text)
        if not parts:
            break
        place = chance.randrange(len(parts))
        other = chance.choice(parts if by_line or chance.random() < 0.3 else ODD_VALUES)
        parts[place] = chance.choice((other, other, other, "", parts[place] + other))
        text = "".join(parts)
    data = text.encode(chance.choice(("utf-8",) * 12 + ("utf-16", "cp1252")), "replace")
    if chance.random() < 0.05:
        data = gzip.compress(data, mtime=0) if chance.random() < 0.5 else _zipped({"file": data})
        return _broken(data, chance)
    return _broken(data, chance) if chance.random() < 0.1 else data


def mutated_workbook(rows, chance):
    data = xlsx_bytes(rows[0], rows[1:])
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    name = chance.choice(["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml"])
    data = _zipped({**parts, name: mutated(parts[name].decode(), chance)})
    return _broken(data, chance) if chance.random() < 0.2 else data


def _zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _broken(data, chance):
    place = chance.randrange(len(data) + 1)
    return data[:place] + (b"" if chance.random() < 0.5 else chance.randbytes(1) + data[place + 1 :])


@contextmanager
def within_seconds(seconds):
    """Turn a hang into an error. The time is the processor's, so a busy machine does not matter."""

    def stop(*_):
        raise AssertionError(f"Still running after {seconds} s")

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
