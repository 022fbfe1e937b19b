"""A direction for every speed height, from the nearest vane."""

import numpy as np

from gustline.notes import Note, routine
from gustline.sources.series import Profile, Series
from gustline.sources.tables.losses import severity
from gustline.sources.tables.model import SAME_HEIGHT_M, Channel
from gustline.sources.tables.sensors.instruments import REMOTE
from gustline.wording import listing, per_cent

MOST_NAMED = 6
TELLING_SHARE = 0.1
# A vane whose name gives no height is taken to be this far away, which makes it the last resort.
UNPLACED_DISTANCE_M = 1e6


def blank_calms(vanes: list[Channel], cups: list[Channel]) -> None:
    """Take out the direction 0 that loggers write when the nearest cup reads 0, so that it is not lent as north."""
    for vane in vanes:
        if (north := np.flatnonzero(vane.series.load() == 0)).size:
            nearest = min(cups, key=lambda cup: _distance(cup, vane.meaning.height or 0))
            vane.series = vane.series.without(north[nearest.series.load()[north] == 0])


def directions(speed: Profile, vanes: list[Channel], kind: str | None, notes: list[Note]) -> Profile:
    """The direction at each speed's height: in each row, that of the nearest vane with a value. A calm has none.

    The instrument's own vanes go first. A lidar's height that has its own direction keeps to it.
    """
    vanes = [vane for vane in vanes if vane.count]
    own = [vane for vane in vanes if vane.meaning.instrument in (kind, None)]
    vanes = sorted(own or vanes, key=lambda vane: (vane.meaning.rank, -vane.count, vane.name.casefold()))
    vane_heights = np.array([_distance(vane, 0) for vane in vanes])
    profile: Profile = {}
    lent: dict[str, list[str]] = {}
    from_farther = 0
    for height in sorted(speed) if vanes else []:
        distances = np.abs(vane_heights - height)
        nearest, *others = np.argsort(distances, kind="stable").tolist()
        is_here = distances[nearest] <= SAME_HEIGHT_M and bool(own)
        if not is_here:
            lent.setdefault(vanes[nearest].name, []).append(f"{height:g}")
        is_blowing = speed[height].load() > 0
        values = np.where(is_blowing, vanes[nearest].series.load(), np.nan)
        gaps = np.flatnonzero(np.isnan(values) & is_blowing)
        vanes[nearest].used |= bool(gaps.size < np.count_nonzero(is_blowing))
        for other in others:
            if not gaps.size or (is_here and kind in REMOTE and distances[other] > SAME_HEIGHT_M):
                break
            values[gaps] = vanes[other].series.load()[gaps]
            filled, gaps = gaps.size, gaps[np.isnan(values[gaps])]
            vanes[other].used |= filled > gaps.size
            from_farther += filled - gaps.size if distances[other] > distances[nearest] + SAME_HEIGHT_M else 0
        profile[height] = Series(values)
    if lent:
        parts = [f"{vane} for {listing(served)} m" for vane, served in lent.items()]
        notes.append(routine("nearest_vane", f"directions come from the nearest vane: {'; '.join(parts[:MOST_NAMED])}"))
    if from_farther:
        share = from_farther / sum(series.count for series in profile.values())
        text = f"{per_cent(share, 1)} of the directions come from a farther vane, where the nearest has no value"
        notes.append(Note("farther_vane", severity(share >= TELLING_SHARE), text))
    return profile


def _distance(channel: Channel, height: float) -> float:
    return UNPLACED_DISTANCE_M if channel.meaning.height is None else abs(channel.meaning.height - height)
