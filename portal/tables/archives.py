"""Opening .zip and .gz files, within the limit on unpacked size."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from portal.errors import BadInput, Problem
from portal.tables import limits
from portal.tables.source import Source

if TYPE_CHECKING:
    from zipfile import ZipFile

ZIP_MARK = b"PK\x03\x04"
GZIP_MARK = b"\x1f\x8b"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}


def is_workbook(source: Source) -> bool:
    if not source.data.startswith(ZIP_MARK):
        return source.data.startswith(OLD_EXCEL_MARK)
    with _opened(source) as archive:
        return not WORKBOOK_PARTS.isdisjoint(archive.namelist())


def members(source: Source) -> list[Source]:
    """The files in an archive, in order of name; any other file, a workbook too, comes back alone."""
    if source.data.startswith(GZIP_MARK):
        import gzip

        with _damage_refused(source), gzip.open(io.BytesIO(source.data)) as stream:
            data = stream.read(limits.UNPACKED_BYTES + 1)
        limits.check_size(source.name, len(data), limits.UNPACKED_BYTES, "unpacks to")
        return [Source(source.name, data)]
    if not source.data.startswith(ZIP_MARK) or is_workbook(source):
        return [source]
    found = []
    with _opened(source) as archive:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            if not entry.is_dir() and not entry.filename.rpartition("/")[2].startswith("."):
                with archive.open(entry) as member:  # Given a size, `read` unpacks no more than was declared.
                    found.append(Source(f"{source.name}/{entry.filename}", member.read(entry.file_size + 1)))
    return found


def unpacked(source: Source) -> Source:
    """The file itself, or the only one in an archive."""
    found = members(source)
    if len(found) != 1:
        raise BadInput(Problem(f"This archive holds {len(found)} files. Unpack it and give one.", source.name))
    return found[0]


@contextmanager
def _opened(source: Source) -> Iterator["ZipFile"]:
    from zipfile import ZipFile

    limits.check(source.name, source.data.count(b"PK\x01\x02"), limits.ARCHIVE_MEMBERS, "files in it")
    with _damage_refused(source), ZipFile(io.BytesIO(source.data)) as archive:
        entries = archive.infolist()
        limits.check_size(source.name, sum(e.file_size for e in entries), limits.UNPACKED_BYTES, "unpacks to")
        if any(entry.compress_type not in (0, zlib.DEFLATED) for entry in entries):
            raise NotImplementedError  # Other methods unpack without bound.
        yield archive


@contextmanager
def _damage_refused(source: Source) -> Iterator[None]:
    from zipfile import BadZipFile

    try:
        yield
    except (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, IndexError, OverflowError):
        message = "This file is damaged, cut short, locked or packed in an unusual way. Save or download it again."
        raise BadInput(Problem(message, source.name)) from None
