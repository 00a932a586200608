"""A file as its owner gave it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from portal.errors import BadInput, Problem


@dataclass(frozen=True)
class Source:
    """Bytes, and the name by which messages refer to them."""

    name: str
    data: bytes

    @classmethod
    def from_path(cls, path: Path | str) -> Self:
        return cls(str(path), Path(path).read_bytes())

    @classmethod
    def from_text(cls, text: str, name: str = "pasted text") -> Self:
        return cls(name, text.encode())

    def text(self) -> str:
        try:
            return self.data.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise BadInput(Problem("This is not UTF-8 text. Save it as CSV UTF-8.", self.name)) from None
