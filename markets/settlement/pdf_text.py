"""Setting names in any script in a PDF, where a font silently draws a box for each character that it lacks."""

import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "/Library/Fonts", "/System/Library/Fonts/Supplemental")
FONT_FILES = ("DejaVuSans.ttf", "NotoSans-Regular.ttf", "LiberationSans-Regular.ttf", "Arial Unicode.ttf")
# PDF readers bring these fonts. Each has the characters of one encoding.
EAST_ASIAN_FONTS = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}
STANDARD = ""  # The paragraph's own font, which has the Western European letters.
CODE_POINTS = "Characters that cannot be printed here are given by their Unicode numbers, in square brackets."
READERS_FONTS = "Chinese, Japanese and Korean show as boxes in a PDF reader that has no fonts for them."


def tidied(text: object) -> str:
    """The standard fonts have neither a minus sign nor an arrow."""
    return " ".join(unicodedata.normalize("NFC", str(text)).replace("−", "–").replace("→", "to").split())


def _fits(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def is_standard(text: str) -> bool:
    return text.isprintable() and _fits(text, "cp1252")


@cache
def _installed_fonts() -> list[TTFont]:
    paths = {path.name: path for folder in FONT_FOLDERS for path in Path(folder).rglob("*.ttf")}
    fonts = []
    for path in (paths[name] for name in FONT_FILES if name in paths):
        with suppress(OSError, TTFError):
            pdfmetrics.registerFont(font := TTFont(path.stem.replace(" ", ""), path))
            fonts.append(font)
    return fonts


@cache
def _east_asian(name: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name


@lru_cache(maxsize=4096)
def _font_for(character: str) -> str | None:
    """None where no font has it, or where drawing it as it stands would mislead: right to left, or as a mark."""
    if is_standard(character):
        return STANDARD
    if unicodedata.bidirectional(character) in ("R", "AL", "AN") or unicodedata.category(character)[0] in "CM":
        return None
    if font := next((font for font in _installed_fonts() if font.face.charToGlyph.get(ord(character))), None):
        return str(font.fontName)
    if unicodedata.east_asian_width(character) not in ("W", "F", "H"):
        return None
    return next((_east_asian(name) for name, encoding in EAST_ASIAN_FONTS.items() if _fits(character, encoding)), None)


def cautions(text: str) -> set[str]:
    """What the reader must be told about how this text is printed."""
    fonts = set() if is_standard(text) else set(map(_font_for, text))
    return {CODE_POINTS if font is None else READERS_FONTS for font in fonts & {None, *EAST_ASIAN_FONTS}}


def markup(text: str) -> str:
    """Tidied text for a Paragraph. A character that cannot be set is written as its code point, like [U+05D0]."""
    if is_standard(text):
        return escape(text)
    parts = []
    for font, characters in groupby(text, _font_for):
        if font is None:
            parts.append(f"[{' '.join(f'U+{ord(each):04X}' for each in characters)}]")
        else:
            run = escape("".join(characters))
            parts.append(f'<font name="{font}">{run}</font>' if font else run)
    return "".join(parts)
