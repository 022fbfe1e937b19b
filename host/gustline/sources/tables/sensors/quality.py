"""Quality, status and flag columns: what they mark as bad is left out of the columns that they judge."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.sources.series import Series
from gustline.sources.tables.columns import names
from gustline.sources.tables.model import DOUBTFUL_RANK, MARKS, SAME_HEIGHT_M, Channel, Meaning, Reason, folded, holding
from gustline.sources.tables.settings import DEFAULT_MIN_QUALITY
from gustline.sources.tables.text.sheet import MISSING_WORDS
from gustline.wording import per_cent

FLAGGED = Reason("flagged", "values that the source marks as bad", "to keep them, set the flag to ignore in --columns")
STATE_CODES = "state its good codes in --columns"
# A mark that names no quantity judges these. Gusts and deviations go with their speed.
WIND = ("speed", "direction", "w", "downward_wind", "w_std", "eastward_wind", "northward_wind", "scalar_speed")
BAD_WORDS = re.compile(
    r"bad|invalid|fail|err(?:or|on)|suspect|suspici|question|doubt|dubious|reject|fault|poor|miss|wrong|incorrect|spike"
    r"|\bic(?:e|ed|ing)\b|frozen|stuck|exclu|disabled|\bflagged|\blow (?:qual|conf)|out of|^[bsmf]$"
    r"|\bnok\b|\b(?:no[nt]? ?|un)(?:ok|good|valid|pass|usable|reliable|accept)"
)
GOOD_WORDS = re.compile(
    r"good|\bok|valid|pass|correct|accept|normal|operational|usable|reliable|unflagged|high (?:qual|conf)|calm|^[gv]$"
)
NO_FAULT = re.compile(r"\b(?:no|not|non|without) (?:err|fail|fault|ic|spike|bad|miss|susp|flag|problem)")
# Words that are no verdict against a value.
NEUTRAL = re.compile(
    r"unknown|unchecked|indeterm|interp|partial|estimat|changed|medium|moderate|fair|(?:no|not).(?:qc|qual|eval|check|used)"
)
TRUTH_VALUES = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}
HEXADECIMAL = re.compile(r"0x[\da-f]{1,12}", re.IGNORECASE)
# A quality that never rises above this is a code, and no score of 0 to 100.
HIGHEST_CODE = 9
LEAST_MISSING_CODE = 999
# A flag with more distinct values than this, of which most are high and none is over 100, is a score.
MOST_CODES = 12
HIGH_SCORE = 50
# 0 or 1 is taken as a flag's good code only if it has at least this share of the rows. Any other code needs half.
LEAST_GOOD_SHARE = 0.1
ONES_TO_ZEROS = 2
# Where 1 is good and the codes go past 2, these are: not checked, good, probably good, and calm or corrected.
GRADED_GOOD_CODES = (0, 1, 2, 5)


class Verdict(IntEnum):
    """What the word in a cell of marks says of its row. A number, an empty cell and a neutral word say `NOTHING`."""

    NOTHING = 0
    GOOD = 1
    BAD = 2
    NOT_UNDERSTOOD = 3


def verdict(words: str) -> bool | None:
    """Whether words such as "probably_good" call a value good; None if they say neither."""
    words = folded(words).replace("_", " ")
    if NO_FAULT.search(words):
        return True
    if BAD_WORDS.search(words):
        return False
    return True if GOOD_WORDS.search(words) else None


def read_words(numbers: Floats, texts: list[str]) -> tuple[Floats, NDArray[np.int8]]:
    """The numbers of a column of marks, with those that are spelt out (true, 0x10), and its other words' verdicts.

    Where most cells are empty or good, an unknown word names a fault.
    """
    usual = Counter(texts).most_common(1)[0][0]
    unknown = Verdict.BAD if not usual or verdict(usual) else Verdict.NOT_UNDERSTOOD
    spelt, verdicts = {}, {}
    for text in set(texts):
        spelt[text] = int(text, 16) if HEXADECIMAL.fullmatch(text) else TRUTH_VALUES.get(text.lower(), np.nan)
        if (is_good := verdict(text)) is not None:
            verdicts[text] = Verdict.GOOD if is_good else Verdict.BAD
        elif text.lower() in MISSING_WORDS or NEUTRAL.search(text.lower()):
            verdicts[text] = Verdict.NOTHING
        else:
            verdicts[text] = unknown
    numbers = np.where(np.isnan(numbers), [spelt[text] for text in texts], numbers)
    return numbers, np.where(np.isnan(numbers), [verdicts[text] for text in texts], Verdict.NOTHING).astype(np.int8)


def honour(channels: list[Channel], min_quality: float) -> list[Note]:
    """Apply each column of marks among the channels. The notes are on codes whose meaning had to be guessed."""
    marks = holding(channels, *MARKS)
    measured = [channel for channel in channels if channel.meaning.quantity not in (None, *MARKS)]
    by_name = defaultdict(list)
    for channel in measured if marks else []:
        by_name[_letters(channel.name)].append(channel)
    # Marks whose names differ only in their numbers share one scale, which is plainer from all of them together.
    families = defaultdict(list)
    for mark in marks:
        families[re.sub(r"[\d.]+", "", mark.name), mark.meaning.quantity, mark.meaning.good].append(mark)
    notes: list[Note] = []
    for family in families.values():
        judged = {
            mark: by_name.get(_letters(names.without_mark(mark.name)))
            or [channel for channel in measured if _judges(mark.meaning, channel.meaning)]
            for mark in family
        }
        for mark, targets in judged.items():
            if targets and _says(mark, Verdict.NOT_UNDERSTOOD).any():
                text = f"some words in {mark.name} are not understood, so their rows stay"
                notes.append(finding("flag_not_understood", text, "write good and bad, or give --exclude"))
        scale = _scale(family[0], _Marks.of(family), min_quality, notes) if any(judged.values()) else None
        for mark, targets in judged.items():
            if scale and targets:
                _apply(mark, scale, targets)
            else:
                mark.passed_over = "its values are no known marks" if targets else "it judges no column in use"
    return notes


@dataclass(frozen=True)
class _Marks:
    """The distinct `numbers` in a family of marks, ascending, and their `counts`; and the share of empty cells."""

    numbers: Floats
    counts: NDArray[np.intp]
    empty_share: float

    @classmethod
    def of(cls, family: list[Channel]) -> "_Marks":
        values = np.concatenate([mark.series.load() for mark in family])
        numbers, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        words = sum(np.count_nonzero(_says(mark, Verdict.GOOD) | _says(mark, Verdict.BAD)) for mark in family)
        return cls(numbers, counts, 1 - (counts.sum() + words) / values.size)

    @property
    def are_whole(self) -> bool:
        return bool((self.numbers == np.round(self.numbers)).all())

    @property
    def highest(self) -> float:
        """The highest number that is no code for a missing value."""
        return float(self.numbers[self.numbers < LEAST_MISSING_CODE].max(initial=0))

    def share(self, chosen: NDArray[np.bool_]) -> float:
        """The share of all the numbers that the `chosen` distinct ones make up."""
        return float(self.counts[chosen].sum() / self.counts.sum())


@dataclass(frozen=True)
class _Scale:
    """The numbers that mark good data, and the reason for leaving out the rows with any other."""

    good: Floats | tuple[float, ...]
    reason: Reason = FLAGGED


def _says(mark: Channel, said: Verdict) -> NDArray[np.bool_]:
    return np.zeros(mark.series.size, dtype=bool) if mark.verdicts is None else np.asarray(mark.verdicts == said)


def _apply(mark: Channel, scale: _Scale, targets: list[Channel]) -> None:
    """Leave out the rows that a mark calls bad. An empty cell calls none bad."""
    numbers = mark.series.load()
    is_bad = (np.isfinite(numbers) & ~np.isin(numbers, scale.good)) | _says(mark, Verdict.BAD)
    for channel in targets:
        channel.leave_out(is_bad, scale.reason)
    # A word that was understood counts among the column's values, as 0 for good and 1 for bad.
    mark.series = Series(np.where(_says(mark, Verdict.GOOD) | _says(mark, Verdict.BAD), is_bad, numbers))
    mark.used = True


def _not_understood(name: str) -> Note:
    return finding("flag_not_understood", f"the codes in {name} are not understood, so all rows stay", STATE_CODES)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", folded(name))


def _judges(mark: Meaning, other: Meaning) -> bool:
    is_there = mark.height is None or (other.height is not None and abs(other.height - mark.height) <= SAME_HEIGHT_M)
    return (
        is_there
        and other.quantity in ((mark.about,) if mark.about else WIND)
        and mark.sensor in ("", other.sensor)
        and mark.place in ("", other.place)
        and (mark.instrument in (None, "cup", other.instrument) or other.instrument is None)
    )


def _scale(first: Channel, marks: _Marks, min_quality: float, notes: list[Note]) -> _Scale | None:
    """The scale of the family of marks to which `first` belongs; None if its values are no marks."""
    meaning, numbers = first.meaning, marks.numbers
    if meaning.rank >= DOUBTFUL_RANK and not (marks.are_whole and DEFAULT_MIN_QUALITY <= marks.highest <= 100):
        return None
    if meaning.good:
        return _Scale(meaning.good)
    is_like_scores = marks.highest <= 100 and numbers.size > MOST_CODES and marks.share(numbers > HIGH_SCORE) > 0.5
    if (meaning.quantity == "quality" or is_like_scores) and (top := _top_score(marks, meaning.unit)):
        reason = Reason("low_quality", f"values with a quality under {min_quality:g}", "--min-quality sets the limit")
        return _Scale(numbers[np.round(numbers * 100 / top, 6) >= min_quality], reason)
    if meaning.quantity == "validity":
        return _Scale(numbers[numbers > 0])
    marks_only_bad_rows = numbers.size == 1 and marks.empty_share > 0.5
    names_a_fault = marks.are_whole and 0 in numbers and names.FAULT.search(folded(first.name))
    if marks_only_bad_rows or names_a_fault:
        return _Scale((0,))
    if marks.are_whole:
        return _guessed_scale(first.name, marks, notes)
    if meaning.quantity == "quality":
        notes.append(_not_understood(first.name))
    return None


def _top_score(marks: _Marks, unit: str | None) -> int | None:
    """The top of a quality's scale, from the highest value that it reaches; None if its values are codes."""
    if unit == "%" or marks.highest > 10:
        return 100
    if marks.highest > HIGHEST_CODE:
        return 10
    return 1 if marks.highest <= 1 and not marks.are_whole else None


def _guessed_scale(name: str, marks: _Marks, notes: list[Note]) -> _Scale | None:
    """The scale of a flag that does not state its good codes. Some sources write 0 for good and others 1.

    Most data is good, but 0 is the more usual, so it takes twice as many 1s. Any but a plain "0 is good" gets a note.
    """
    codes = marks.numbers
    if codes.size < 2:
        return _Scale(codes)
    good = 1.0 if marks.share(codes == 1) > ONES_TO_ZEROS * marks.share(codes == 0) else 0.0
    if marks.share(codes == good) < LEAST_GOOD_SHARE:
        good = float(codes[marks.counts.argmax()])
    share = marks.share(codes == good)
    if share < (LEAST_GOOD_SHARE if good in (0, 1) else 0.5):
        notes.append(_not_understood(name))
        return None
    if good != 0 or share < 0.5:
        text = f"{name} is taken to mark good data with {good:g}, as in {per_cent(share, 1)} of its rows"
        notes.append(finding("flag_guessed", text, f"if not, {STATE_CODES}"))
    return _Scale(GRADED_GOOD_CODES if good == 1 and codes[-1] > 2 else (good,))
