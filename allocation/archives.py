"""Reading and joining the ZIP archives in which inputs are kept."""

import io
import zipfile
from collections.abc import Iterable

from markets.clearing.auction_files import zipped

Stored = bytes | memoryview


def unzipped(archive: Stored) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def joined_archive(parts: Iterable[tuple[str, Stored]]) -> bytes:
    """Each archive's files go into its folder, which may be empty for the top."""
    return zipped(
        {f"{folder}/{name}".lstrip("/"): data for folder, part in parts for name, data in unzipped(part).items()}
    )
