"""Quality, status and flag columns: what they mark as bad is left out of the columns that they judge."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.sources.left_out import per_cent
from gustline.sources.tables.columns import names
from gustline.sources.tables.model import DOUBTFUL_RANK, MARKS, SAME_HEIGHT_M, Channel, Meaning, Reason, folded, holding
from gustline.sources.tables.settings import DEFAULT_MIN_QUALITY
from gustline.sources.tables.text.sheet import MISSING_WORDS

Test = Callable[[Floats], NDArray[np.bool_]]

FLAGGED = Reason("flagged", "values that the source marks as bad", "to keep them, set the flag to ignore in --columns")
STATE_CODES = "state its good codes in --columns"
# A mark that names no quantity judges these. Gusts and deviations go with their speed.
WIND = ("speed", "direction", "w", "downward_wind", "w_std", "eastward_wind", "northward_wind", "scalar_speed")
# Words in a cell are read as these codes, which no number can be.
GOOD_WORD, BAD_WORD, UNKNOWN_WORD = np.inf, -np.inf, np.finfo(float).max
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


def verdict(words: str) -> bool | None:
    """Whether words such as "probably_good" call a value good; None if they say neither."""
    words = folded(words).replace("_", " ")
    if NO_FAULT.search(words):
        return True
    return False if BAD_WORDS.search(words) else True if GOOD_WORDS.search(words) else None


def word_codes(texts: list[str]) -> Floats:
    """Cells of text as codes, NaN for no verdict. Where most cells are empty or good, an unknown word names a fault."""
    counts = Counter(texts)
    usual = counts.most_common(1)[0][0]
    names_faults = not usual or verdict(usual)
    codes = {}
    for text in counts:
        is_neutral = text.lower() in MISSING_WORDS or NEUTRAL.search(text.lower())
        unknown = np.nan if is_neutral else BAD_WORD if names_faults else UNKNOWN_WORD
        by_verdict = {True: GOOD_WORD, False: BAD_WORD, None: unknown}
        stated = int(text, 16) if HEXADECIMAL.fullmatch(text) else TRUTH_VALUES.get(text.lower())
        codes[text] = by_verdict[verdict(text)] if stated is None else stated
    return np.array([codes[text] for text in texts])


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
            is_unknown = mark.values == UNKNOWN_WORD
            mark.values[is_unknown] = np.nan
            if targets and is_unknown.any():
                text = f"some words in {mark.name} are not understood, so their rows stay"
                notes.append(finding("flag_not_understood", text, "write good and bad, or give --exclude"))
        scale = _scale(family, min_quality, notes) if any(judged.values()) else None
        for mark, targets in judged.items():
            if scale and targets:
                is_bad, reason = scale
                rows = is_bad(mark.values) | (mark.values == BAD_WORD)
                for channel in targets:
                    channel.leave_out(rows, reason)
                mark.used = True
            else:
                mark.passed_over = "its values are no known marks" if targets else "it judges no column in use"
    return notes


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


def _scale(family: list[Channel], min_quality: float, notes: list[Note]) -> tuple[Test, Reason] | None:
    """Which values of these marks are bad, and the reason to give; None if their values are no marks."""
    meaning, values = family[0].meaning, np.concatenate([mark.values for mark in family])
    numbers = values[np.isfinite(values)]
    is_whole = bool((numbers == np.round(numbers)).all())
    highest = numbers[numbers < LEAST_MISSING_CODE].max(initial=0)
    if meaning.rank >= DOUBTFUL_RANK and not (is_whole and DEFAULT_MIN_QUALITY <= highest <= 100):
        return None
    is_like_scores = highest <= 100 and np.unique(numbers).size > MOST_CODES and np.median(numbers) > HIGH_SCORE
    if (meaning.quantity == "quality" or is_like_scores) and not meaning.good:
        top = _top_score(highest, is_whole=is_whole, is_per_cent=meaning.unit == "%")
        reason = Reason("low_quality", f"values with a quality under {min_quality:g}", "--min-quality sets the limit")
        if top:
            return lambda scores: np.round(scores * 100 / top, 6) < min_quality, reason
    if meaning.quantity == "validity" and not meaning.good:
        return lambda validity: validity <= 0, FLAGGED
    marks_only_bad_rows = np.unique(numbers).size == 1 and 2 * np.isnan(values).sum() > values.size
    names_a_fault = is_whole and 0 in numbers and names.FAULT.search(folded(family[0].name))
    if (marks_only_bad_rows or names_a_fault) and not meaning.good:
        return lambda codes: np.isfinite(codes) & (codes != 0), FLAGGED
    if not is_whole and meaning.quantity == "quality" and not meaning.good:
        notes.append(_not_understood(family[0].name))
    good = meaning.good or (_good_codes(family[0].name, numbers, notes) if is_whole else None)
    return None if good is None else (lambda codes: np.isfinite(codes) & ~np.isin(codes, good), FLAGGED)


def _top_score(highest: float, *, is_whole: bool, is_per_cent: bool) -> int | None:
    """The top of a quality's scale, from the highest value that it reaches; None if its values are codes."""
    if is_per_cent or highest > 10:
        return 100
    if highest > HIGHEST_CODE:
        return 10
    return 1 if highest <= 1 and not is_whole else None


def _good_codes(name: str, numbers: Floats, notes: list[Note]) -> tuple[float, ...] | None:
    """The good codes of a flag that does not state them. Some sources write 0 for good and others 1.

    Most data is good, but 0 is the more usual, so it takes twice as many 1s. Any but a plain "0 is good" gets a note.
    """
    codes, counts = np.unique(numbers, return_counts=True)
    if codes.size < 2:
        return tuple(codes)
    shares = dict(zip(codes.tolist(), counts / numbers.size, strict=True))
    usual = 1.0 if shares.get(1, 0) > ONES_TO_ZEROS * shares.get(0, 0) else 0.0
    if shares.get(usual, 0) < LEAST_GOOD_SHARE:
        usual = max(shares, key=lambda code: shares[code])
    if shares[usual] < (LEAST_GOOD_SHARE if usual in (0, 1) else 0.5):
        notes.append(_not_understood(name))
        return None
    good = GRADED_GOOD_CODES if usual == 1 and codes[-1] > 2 else (usual,)
    if usual or shares[usual] < 0.5:
        text = f"{name} is taken to mark good data with {usual:g}, as in {per_cent(shares[usual])} of its rows"
        notes.append(finding("flag_guessed", text, f"if not, {STATE_CODES}"))
    return good
