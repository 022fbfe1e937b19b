"""What a streaming format is made of: a `Format`, which reads its headers, and a decoder, which reads its rays.

A format's module names its subclass of `Format` as `FORMAT`. The feed, the folder follower, `gustline process` and
their messages learn all that they know of the format from that class.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Protocol

    from gustline_edge.formats.decoder import PythonDecoder
    from gustline_edge.formats.rays import Layout
    from gustline_edge.retrieval.settings import Settings

    class Feeder(Protocol):
        """What a format may use of the `Feed` that it watches, where each part is described."""

        settings: Settings
        running: "Format | None"

        def start(
            self, format: "Format", layout: "Layout | None", facts: "Mapping[str, object]", instrument: bytes = b""
        ) -> bool: ...

        def stop(self) -> None: ...

        def forget_header(self) -> None: ...


# The answers of `Format.offer`.
REFUSED = 0  # the piece is not of this format
TAKEN = 1  # it was part of a header, and is used up
FIRST_RAY = 2  # it is the first ray after a header, so the decoder must read it


class Format:
    """Watches one feed for the headers of a format, and starts the decoder when one is complete."""

    NAME = ""  # as `gustline status` shows it. A C decoder's struct is `gl_` + NAME.
    TITLE = ""  # as messages call it
    SUFFIX = ""  # of its files, in lower case
    SIGNATURE = b""  # lower-case bytes that its header holds, and no other kind of file
    DECODER: "type[PythonDecoder]"

    ONE_LINE_A_RAY = False  # so that a line that cannot be read counts as a damaged ray
    NEEDS_GATE_LENGTH = False  # its files do not state it, so it must be a setting
    CAVEAT = ""  # a note for everyone who processes its files

    # For the folder follower, which orders files by the dates in their names.
    NAMES_HAVE_DATES = True  # year first
    NAMES_IN_LOCAL_TIME = False
    DATE_LABEL = b""  # what precedes the start time in a header, for a file with no date in its name
    NOT_RAYS = ""  # a lower-case word in the names of other files with the same suffix

    # A binary format opens each frame with these bytes, at most four, and defines `frame_length`. Text has none.
    SYNC = b""

    def __init__(self, feed: "Feeder") -> None:
        self.feed = feed
        self.forget()

    def forget(self) -> None:
        """Drop what has been gathered of any header."""

    def offer(self, piece: bytes) -> int:
        """Look at a line, or a frame, that the running decoder would not take: REFUSED, TAKEN or FIRST_RAY.

        Call `feed.stop()` when a header begins, and `feed.start()` when it is complete.
        """
        raise NotImplementedError

    def frame_length(self, buffer: bytearray, start: int, end: int) -> int:
        """The bytes in the frame at `start`, or the bytes needed to tell. 0 if it is no frame."""
        raise NotImplementedError
