"""Answers that are files."""

import mimetypes
from collections.abc import Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from portal.tables.reader import Column
from portal.tables.source import Source
from portal.tables.writer import Rows, csv_bytes, safe_file_name, template, xlsx_bytes

TABLE_FORMATS = ("csv", "xlsx")
_TYPES = {"csv": "text/csv; charset=utf-8", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


def download(name: str, data: bytes | memoryview, content_type: str = "") -> HttpResponse:
    """Always an attachment, so that a browser never runs a user's file as one of our pages."""
    name = safe_file_name(name)
    content_type = content_type or _TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0] or ""
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(bytes(data), content_type=content_type or "application/octet-stream", headers=headers)


def table_download(stem: str, header: Sequence[str], rows: Rows, file_format: str = "csv") -> HttpResponse:
    write = xlsx_bytes if file_format == "xlsx" else csv_bytes
    return download(f"{stem}.{file_format}", write(header, rows))


def sample_table(stem: str, columns: Sequence[Column]) -> Source:
    """An upload page's template, from the examples of the reader's columns."""
    return Source(f"{stem}.csv", csv_bytes(*template(columns)))
