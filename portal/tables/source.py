"""A file as its owner gave it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from portal.tables import limits
from portal.tables.decoding import decode


@dataclass(frozen=True)
class Source:
    """Bytes, and the name by which messages refer to them."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        limits.check_size(self.name, len(self.data), limits.FILE_BYTES)

    @classmethod
    def from_path(cls, path: Path | str) -> Self:
        limits.check_size(str(path), Path(path).stat().st_size, limits.FILE_BYTES)
        with Path(path).open("rb") as file:
            return cls(str(path), _read_to_limit(file))

    @classmethod
    def from_upload(cls, upload: Any) -> Self:
        """From a web form's uploaded file, or anything else with `name`, `size`, `seek` and `read`."""
        name = upload.name or "uploaded file"
        limits.check_size(name, upload.size or 0, limits.FILE_BYTES)
        upload.seek(0)
        return cls(name, _read_to_limit(upload))

    @classmethod
    def from_text(cls, text: str, name: str = "pasted text") -> Self:
        return cls(name, text.encode(errors="replace"))

    def text(self, *, any_code_page: bool = False) -> str:
        """The text, with plain spaces and line ends. An unclear code page is refused, unless any will do."""
        return decode(self.data, self.name, any_code_page=any_code_page)


def _read_to_limit(file: Any) -> bytes:
    """A pipe has no size to check beforehand, so stop reading once past the limit."""
    chunks: list[bytes] = []
    size = 0
    while size <= limits.FILE_BYTES and (chunk := file.read(4 * limits.MEGABYTE)):
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)
