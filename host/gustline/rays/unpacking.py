"""The content of a ray file, however it is packed. It is unpacked as it is read, in bounded memory."""

import codecs
import io
import lzma
import os
import zlib
from typing import Any

from gustline.sources.magic import GZIP_MAGIC, XZ_MAGIC, is_plain_lzma
from gustline_edge.errors import GustlineError

# What reading a cut or damaged packed file raises.
READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)
MAGIC_BYTES = 16
PACKED_PIECE_BYTES = 64 << 10
LZMA_MEMORY_BYTES = 256 << 20  # a header may ask for 4 GiB; the strongest usual preset needs 65 MiB
# Real ray files shrink about ten times. A file that grows past this is not read to its end.
MOST_TIMES_LARGER = 2000
USUAL_TIMES_LARGER = 10


class NoRoom(GustlineError):
    """The temporary folder is full. That is no fault of a file, so none is passed over for it."""


def is_packed(opening: bytes) -> bool:
    """Whether a file with these first bytes is gzip, xz or plain LZMA. A WindCube's `.7z` is one of the last two."""
    return opening.startswith((GZIP_MAGIC, XZ_MAGIC)) or is_plain_lzma(opening)


def open_bytes(path: str | os.PathLike[str]) -> Any:
    """A file's content: unpacked, and with one byte a character if it was saved as UTF-16."""
    stream: Any = open(path, "rb")  # noqa: SIM115
    opening = stream.peek(MAGIC_BYTES)
    if opening.startswith(GZIP_MAGIC):
        import gzip

        stream.close()
        stream = gzip.open(path)  # noqa: SIM115
    elif is_packed(opening):
        stream = io.BufferedReader(_Lzma(stream))
    try:
        is_wide = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    except READ_ERRORS:
        stream.close()
        raise
    return _Narrowed(stream) if is_wide else stream


def unpacked_size(path: str) -> int:
    """The bytes of a file's content. Where it is packed, that is an estimate."""
    with open(path, "rb") as file:
        opening, size = file.read(MAGIC_BYTES), file.seek(0, os.SEEK_END)
        if opening.startswith(GZIP_MAGIC):
            file.seek(max(0, size - 4))
            return max(size, int.from_bytes(file.read(4), "little"))
    return USUAL_TIMES_LARGER * size if is_packed(opening) else size


class _Lzma(io.RawIOBase):
    """As `lzma.open`, which has no limit on memory or on what comes out."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._decompressor = lzma.LZMADecompressor(memlimit=LZMA_MEMORY_BYTES)
        self._allowed = MOST_TIMES_LARGER * os.fstat(file.fileno()).st_size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            packed = b""
            if self._decompressor.eof:
                # Streams that were joined end to end are one file. xz may pad them with zeros.
                packed = (self._decompressor.unused_data + self._file.read(PACKED_PIECE_BYTES)).lstrip(b"\0")
                if not packed:
                    return 0
                self._decompressor = lzma.LZMADecompressor(memlimit=LZMA_MEMORY_BYTES)
            elif self._decompressor.needs_input and not (packed := self._file.read(PACKED_PIECE_BYTES)):
                raise EOFError("the packed data is cut short")
            data = self._decompressor.decompress(packed, len(buffer))
        self._allowed -= len(data)
        if self._allowed < 0:
            raise OSError(f"it unpacks to over {MOST_TIMES_LARGER} times its size, which no ray file does")
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._file.close()


class _Narrowed(io.RawIOBase):
    def __init__(self, stream: Any) -> None:
        self._text = io.TextIOWrapper(stream, "utf-16", errors="replace", newline="")

    def readinto(self, buffer: Any) -> int:
        data = self._text.read(len(buffer)).encode("latin-1", "replace")
        buffer[: len(data)] = data
        return len(data)

    readinto1 = readinto

    def close(self) -> None:
        self._text.close()
