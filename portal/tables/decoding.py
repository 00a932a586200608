"""From bytes to text, whichever way the file was saved."""

import codecs
import re
import unicodedata

from portal.errors import BadInput, Problem

SAVE_AS_UTF8 = "Save the file as UTF-8 (in Excel, “CSV UTF-8”)."
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has few letters beyond ASCII in a row, and those from a small set. Read as Windows-1252, Cyrillic and
# Asian text gives long runs of them, while DOS, Mac and Central European text gives symbols in the middle of words.
NOT_WESTERN = re.compile("[À-ÿ]{3}|[^\x00-\x7fÀ-ÿœŒ\xa0€£°µ±²§–—‘’“”…•·®©™«»]|[A-Za-z][£µ±§«»®©][a-z]")
UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")
INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
ACCENTED = re.compile("[\x00-\x7f]?[^\x00-\x7f]{1,200}")
SAMPLE = 4096


def decode(data: bytes, file: str, *, any_code_page: bool = False) -> str:
    """Unicode in any form, or Western Windows text. Other code pages cannot be told apart, and are refused."""
    encoding = _unicode_form(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding and not (any_code_page and encoding == "utf-8-sig"):
            row = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise BadInput(Problem(f"The text's encoding is damaged here. {SAVE_AS_UTF8}", file, row)) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
        _refuse_binary(text, file)
        if not any_code_page:
            _refuse_unclear_code_page(data, text, file, error.start)
    _refuse_binary(text, file)
    # Fixed-width exports pad with NUL, and DOS programs end a file with Ctrl-Z.
    return tidy(text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").removesuffix("\x1a"))


def tidy(text: str) -> str:
    """Make text that looks the same be the same: composed accents, plain spaces, no invisible marks."""
    if text.isascii():
        return text
    text = INVISIBLE.sub("", ODD_SPACE.sub(" ", text))
    if unicodedata.is_normalized("NFC", text):
        return text
    # In short pieces, as ordering a run of accents takes the square of its length.
    return ACCENTED.sub(lambda piece: unicodedata.normalize("NFC", piece[0]), text)


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(text: str, file: str) -> None:
    head = text[:SAMPLE]
    if head.startswith("%PDF") or len(CONTROL.findall(head)) > 4 + len(head) / 20:
        raise BadInput(Problem("This is not a text file. Export the data as text, such as CSV.", file))


def _refuse_unclear_code_page(data: bytes, text: str, file: str, first_odd_byte: int) -> None:
    if odd := NOT_WESTERN.search(text):
        place = odd.start()
    elif UTF8_SEQUENCE.search(data):
        place = first_odd_byte
    else:
        return
    message = f"The text's encoding is unclear: it is neither all UTF-8 nor Western Windows text. {SAVE_AS_UTF8}"
    raise BadInput(Problem(message, file, text.count("\n", 0, place) + 1))
