"""Bytes to text: the one place that decodes."""

import codecs
import re
import unicodedata

from gustline import GustlineError
from gustline.sources.tables.model import NoTableError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
PROBE_BYTES = 4096
# Invisible characters go, and typographic ones become those they stand for.
PLAIN = {"\ufeff": "", "\u200b": "", "\x1a": "", "\x1f": " ", "−": "-", "–": "-", "º": "°", "˚": "°"}


def decode(raw: bytes, encoding: str | None = None) -> str:
    """Text with Unix line ends: by its byte-order mark, else in `encoding`, UTF-16, UTF-8 or Windows-1252."""
    encoding = _encoding_of(raw, encoding)
    try:
        text = raw.decode(encoding, errors="replace")
    except LookupError:
        raise GustlineError(f"--encoding '{encoding}' is not known; give a name such as cp1251 or gbk") from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:PROBE_BYTES])) > len(text[:PROBE_BYTES]) / 50:
        raise NoTableError("it is not text; export it from the vendor's software as a text table")
    if "\x00" in text:  # They pad a cell, or else mark where a write was cut.
        text = re.sub(r"\x00+([,;\t]?)", lambda run: run[1] or "\n", text)
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    for character, plain in PLAIN.items():
        text = text.replace(character, plain)
    return unicodedata.normalize("NFKC", text).replace("\r\n", "\n").replace("\r", "\n")


def bytewise(raw: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """A text in which the ASCII characters are single bytes, and its encoding, if that is known."""
    probe = raw[:PROBE_BYTES]
    decode(probe, encoding)  # A large file that is not text is refused here.
    if b"\n".decode(_encoding_of(probe, encoding), errors="replace") == "\n":
        return raw, encoding
    return decode(raw, encoding).encode(errors="replace"), "utf-8"


def _encoding_of(raw: bytes, given: str | None) -> str:
    return next((name for mark, name in MARKS.items() if raw.startswith(mark)), given or _unmarked(raw))


def _unmarked(raw: bytes) -> str:
    probe = raw[:PROBE_BYTES]
    even, odd = probe[0::2].count(0), probe[1::2].count(0)
    if abs(even - odd) > len(probe) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if raw.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"
