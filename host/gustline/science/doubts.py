"""What the box's flags say about the winds in a Dataset."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.wording import name_heights
from gustline_edge.retrieval import flags as flag
from gustline_edge.retrieval.flags import GUST_LOWER_BOUND

# The flags that bear on a climate, and what each says of the values that carry it.
DOUBTS = {
    flag.LOW_AVAILABILITY: "rest on under half of their rays",
    flag.PARTIAL_WINDOW: "come from a scan that ran for under 80 % of the window",
    flag.RAIN: "are flagged for rain or snow, so their w holds a fall speed",
    flag.FOLDED: "were unfolded from past the instrument's velocity band",
    flag.GUST_LOWER_BOUND: "have a gust that is only a lower bound",
    flag.WEAK_SIGNAL: "have a weak signal, in which noise can lower the speed",
    flag.CLOCK: "lie in a window in which the clock stepped, or was not known to be set",
    flag.UNCHECKED: "come from three beams, in which a bad estimate or a fold cannot be seen",
    flag.DOUBTFUL_SETTING: "may have a wrong direction, speed or height, as a setting did not fit the lidar's messages",
    flag.BLOCKED: "lack the rays that hit a mast, a tree or another hard target, so on DBS a light one may be 10 % off",
}
CURES = {
    flag.WEAK_SIGNAL: "--min-cnr drops them",
    flag.DOUBTFUL_SETTING: "`gustline status` names the setting",
    flag.BLOCKED: "`gustline inspect` on the archive names the azimuth of one that lasts",
}


def flag_notes(data: xr.Dataset) -> list[Note]:
    """A note for each kind of doubt, with the number of winds that it touches. They stay in the analyses."""
    if "flags" not in data:
        return []
    flags = data["flags"].values.astype(np.uint16, copy=False)
    of_winds = flags[np.isfinite(data["speed"].values)]
    notes = [
        finding(flag.names(bit)[0], f"{count} of {of_winds.size} winds {meaning}", CURES.get(bit, ""))
        for bit, meaning in DOUBTS.items()
        if (count := np.count_nonzero(of_winds & bit))
    ]
    stuck = data["height"].values[np.bitwise_or.reduce(flags, axis=0) & flag.STUCK != 0]
    if stuck.size:
        text = f"gates from {stuck[0]:.0f} to {stuck[-1]:.0f} m were at times stuck at 0 m/s, and then give no wind"
        notes.append(finding("stuck", text))
    withheld = (flags & flag.BLOCKED != 0) & ~np.isfinite(data["speed"].values)
    if withheld.any():
        heights = name_heights(data["height"].values[withheld.any(axis=0)])
        text = f"{np.count_nonzero(withheld)} winds at {heights} are missing, as a hard target blocks too many beams"
        notes.append(finding("blocked_heights", text, CURES[flag.BLOCKED]))
    return notes


def is_lower_bound(flags: Floats) -> NDArray[np.bool_]:
    """Where the flags say that the true gust may be higher than the one given."""
    return np.asarray(np.nan_to_num(flags).astype(np.int64) & GUST_LOWER_BOUND, bool)
