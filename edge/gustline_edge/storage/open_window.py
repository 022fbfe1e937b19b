"""The open window, kept over a restart: its provisional summaries, and the core's sums.

The file is valid until the journal takes another record. It is overwritten in place, which spares the card. The records
of one writing all carry the same random number, so that those left over from an earlier writing can be told apart.
"""

import os

from gustline_edge.storage import envelope, files
from gustline_edge.storage.packing import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from gustline_edge.ports.port import Port
    from gustline_edge.retrieval.summary import Summary
    from gustline_edge.storage.journal import Journal

NAME = "/open-window"
HEAD, SUMMARY, SUMS = b"H", b"P", b"S"  # the first byte of each payload


def save(journal: "Journal", summaries: "Iterable[Summary]", sums: "Iterable[bytes]", port: "Port | None") -> None:
    """With a port the file is synced; without, it outlives only the process, which may be stopped at any moment.

    The last save's summaries are then replaced in a single write. A board has no room for that.
    """
    path, writing = journal.state + NAME, int.from_bytes(os.urandom(4), "little")
    front = _records(writing, (HEAD, [_head(journal)]), (SUMMARY, map(pack, summaries)))
    with open(path, "r+b" if files.kind(path) else "wb") as file:
        for records in (front if port else [b"".join(front)], _records(writing, (SUMS, sums))):
            for record in records:
                files.write(file, record)
        if port:
            port.sync(file)


def summaries(journal: "Journal") -> "list[Summary]":
    """The provisional summaries that were saved."""
    return [unpack(piece) for piece in _pieces(journal, SUMMARY)]


def sums(journal: "Journal") -> "Iterator[bytes]":
    """The pieces of the sums, up to the first that is damaged."""
    return _pieces(journal, SUMS)


def _records(writing: int, *parts: "tuple[bytes, Iterable[bytes]]") -> "Iterator[bytes]":
    return (envelope.encode(writing, part + piece) for part, pieces in parts for piece in pieces)


def _head(journal: "Journal") -> bytes:
    return pack([journal.box, journal.last])


def _pieces(journal: "Journal", part: bytes) -> "Iterator[bytes]":
    start, writing = 0, None
    try:
        with open(journal.state + NAME, "rb") as file:
            for end, number, payload in envelope.read(file):
                follows_on = end - start == envelope.HEADER_SIZE + len(payload) + 1
                if not (follows_on and (number == writing if start else payload == HEAD + _head(journal))):
                    return
                start, writing = end, number
                if payload[:1] == part:
                    yield payload[1:]
    except OSError:
        return
