"""Bytes to text, whatever saved them."""

import codecs
import re

from sim.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Western text has its accents singly. Another script, read as Western, is a run of them or has these rarities.
_GARBLED = re.compile("[^\x00-\x7f]{4}|[\u0192\u2030\ufffd]")

LEGACY_NOTE = "The text is not UTF-8, and was read as Windows-1252; the numbers are unaffected."


def decode_text(data: bytes, name: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252. Other code pages are refused, not garbled."""
    text = _decode(data, name)
    for number, line in enumerate(text.split("\n"), 1):
        if any(_UNDECODED.search(word) and is_garbled(word.translate(_WINDOWS_1252)) for word in line.split(" ")):
            raise InputError(f"{name}, line {number}: is in a legacy encoding that it does not name; save it as UTF-8")
    return text.translate(_WINDOWS_1252)


def is_garbled(text: str) -> bool:
    """Whether text that was taken as Windows-1252 shows that it is in another code page."""
    return bool(_GARBLED.search(text))


def decode_figures(data: bytes, name: str) -> tuple[str, bool]:
    """The text of a table, and whether some of it was taken as Windows-1252.

    Digits and separators are the same in every code page, so an unknown one can spoil only labels.
    """
    text = _decode(data, name)
    if text.isascii():
        return text, False
    text, count = _UNDECODED.subn(lambda byte: byte[0].translate(_WINDOWS_1252), text)
    return text, count > 0


def _decode(data: bytes, name: str) -> str:
    """Decode what is Unicode, and leave each other byte as a lone surrogate."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{name}: begins as {encoding.upper()} text but breaks at byte {error.start}; save it again as UTF-8"
            ) from None
    head = data[:4096]
    if len(_CONTROL_BYTES.findall(head)) > max(2, len(head) // 20):
        raise InputError(f"{name}: holds binary data, not text; check that it is the file you meant")
    return data.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None
