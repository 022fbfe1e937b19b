"""A column's name taken apart into its unit, known words, heights and other labels.

Letter case and separators carry no meaning, so `Spd80mNStd`, `SPD80MNSTD` and `spd 80 m n std` have the same parts.
"""

import functools
import re
from dataclasses import dataclass, field

from gustline.sources.tables.columns import units
from gustline.sources.tables.columns.vocabulary import BOOMS, LENGTH_WORDS, LETTERS, ROLES, SIDES, STATISTICS
from gustline.sources.tables.model import folded

GREATEST_HEIGHT_M = 20000
LONGEST_NAME_CHARACTERS = 300
LONGEST_WORD_LETTERS = 24
# (pattern, replacement): phrases and symbols that become one known word before a name is cut into words.
RESPELLINGS = (
    (r"u\*", " ustar "),
    (r"z/l", " ratio "),
    (r"w't'", " wt "),
    (r"surface[ _](?:air[ _])?pressure|^(?:ps|sp|psfc)(?=$|[ _(\[]+(?:[hk]?pa|mb))", "pressure"),
    (r"^(?:i?10fg|fg10)$", "gust 10m"),
    (r"^[uv]10n$", "neutral"),
    (r"^([uv]) ?(?:component of wind|wind component)|(?<= )([uv])[ -]component(?: of wind)?", r" \1\2 "),
    (r"carrier[ _-]to[ _-]noise(?:[ _-]ratio)?|cnr(?=db)", " cnr "),
    (r"signal[ _-]to[ _-]noise(?:[ _-]ratio)?|snr(?=db)", " snr "),
    (r"wind[ _]?(?:bearing|azimuth)", "wind direction"),
    (r"(?<![a-z])u[ _]mag(?![a-z])", "speed"),
    (r"(?<![a-z])p(?:50|75|90|95|99)(?![\d.]| ?m)(?=.*\d)|(?<=\dm[ _])p(?:50|75|90|95|99)$", " percentile "),
    # At sea, heights are given above its level.
    (r"above[ _](?:mean[ _])?sea[ _]level|(?<=\dm)[ _]?msl|(?<=\d m) msl", " "),
    # An averaging time is neither a height nor a minimum.
    (r"(?<!\d)(?:10|30|60)[ _-]?min(?:utes?)?(?![a-z])(?=.*\d)|(?<=\D)[ _(]10[ -]?min(?![a-z])", " "),
    (r"(?<![\d.])[1-5][ _-]?s(?:ec(?:ond)?)?(?=[ _]gust)|(?<=gust)[ _(]+[1-5] ?s(?:ec)?(?![a-z])", " "),
    # 71_5m, 71,5 m and 71p5m are 71.5 m; z80 and h80 are at 80.
    (r"(?<![\d.a-z])(\d{2,3})_(\d)(?=m)", r"\1.\2"),
    (r"(?<=\d)[,p](?=\d\d? ?m)", "."),
    (r"(?<=[a-z][ _])[zh](?=\d)|^z(?=\d+m?[ _]\D)|(?<![a-z])[zh] ?= ?(?=\d)", ""),
    # A boom's bearing behind the height is not a unit, and a unit may be glued to a word.
    (r"(\d ?m[ _]+\d+) ?(?:deg|°)(?![a-z])", r"\1"),
    (r"(?<=[a-z])(?<!k)(knots|km/?h|kph|mph|kts)", r" \1"),
)


@dataclass
class Parts:
    """A name taken apart. For `Spd80mNStd` the roles are speed and std, the height is 80, and the label is n.

    `words` are the known words as spelt, and `roles` what they stand for (see `vocabulary`). `heights` (m) are the
    numbers that have a unit of length. `labels` are all other numbers, letters and unknown words, in order.
    `ending` is the last letter or unknown word, if no number follows it.
    """

    unit: str | None = None
    words: set[str] = field(default_factory=set)
    roles: set[str] = field(default_factory=set)
    heights: list[float] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    ending: str = ""


@functools.lru_cache(maxsize=8192)
def take_apart(name: str) -> Parts:
    """The parts of a name. The result is shared between callers, who must not change it."""
    text = folded(name[:LONGEST_NAME_CHARACTERS])
    for pattern, plain in RESPELLINGS:
        text = re.sub(pattern, plain, text)
    unit, text = units.take_unit(text)
    parts = Parts(unit)
    previous = ""
    for token in re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", text):
        if token[0].isdigit():
            parts.ending = ""
            is_channel = ROLES.get(previous) == "channel"
            parts.labels.append(f"ch{token}" if is_channel else f"{float(token):g}")
        else:
            _add_letters(parts, token, after_number=previous[:1].isdigit() and is_number(parts.labels[-1]))
        previous = token
    return parts


def is_number(label: str) -> bool:
    """Whether a label is a bare number. A channel's number, as in `ch12`, is not."""
    return label[0].isdigit()


def _add_letters(parts: Parts, run: str, *, after_number: bool) -> None:
    """Add the words in a run of letters. A unit of length at its start makes a height of the number before it."""
    words = _words_led_by_length(run) if after_number else None
    if words:
        height = round(float(parts.labels.pop()) * LENGTH_WORDS[words.pop(0)], 2)
        if height <= GREATEST_HEIGHT_M:
            parts.heights.append(height)
    else:
        words = _split(run) or [run]
    for word in words:
        if word in ROLES:
            parts.words.add(word)
            parts.roles.add(ROLES[word])
        elif word != "m":
            parts.labels.append(word)
            parts.ending = word


def _words_led_by_length(run: str) -> list[str] | None:
    """The words of a run of letters that begins with a unit of length, as `mnstd` does and `max` does not."""
    # After a number, `mw` is metres on the west boom, and not the German for mean.
    if ROLES.get(run) in (*STATISTICS, "mean", "mast") and run != "mw":
        return None
    for length in sorted(LENGTH_WORDS, key=len, reverse=True):
        if run.startswith(length) and (rest := _split(run[len(length) :])) is not None:
            return [length, *rest]
    return None


def _split(run: str) -> list[str] | None:
    """A run of letters as known words, with at most one boom or letter before or after them; else None."""
    if (words := _known_words(run)) is not None:
        return list(words)
    for label in (*BOOMS, *sorted(SIDES), *LETTERS, "z"):  # as in `nstd` and `zwind`
        words = _known_words(run.removeprefix(label)) if run.startswith(label) else None
        if words is not None and all(ROLES[word] in (*STATISTICS, "mean") or word == "wind" for word in words):
            return [label, *words]
    for label in (*BOOMS, *LETTERS):  # as in `spdn` and `sigmaw`
        words = _known_words(run.removesuffix(label)) if run.endswith(label) else None
        if words and ROLES[words[-1]] in ("speed", "direction", "std", "cup"):
            return [*words, label]
    return None


@functools.lru_cache(maxsize=8192)
def _known_words(run: str) -> tuple[str, ...] | None:
    """The fewest known words that spell a run of letters; None if no words do."""
    if not run:
        return ()
    ways = [
        (run[:end], *rest)
        for end in range(min(len(run), LONGEST_WORD_LETTERS), 1, -1)
        if run[:end] in ROLES and (rest := _known_words(run[end:])) is not None
    ]
    return min(ways, key=len, default=None)
