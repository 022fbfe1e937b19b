"""Several sites in one source, which must not be joined as if they were the booms or the files of one mast."""

from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np

from gustline.sources.tables.columns.vocabulary import SIDES
from gustline.sources.tables.model import DOUBTFUL_RANK, Channel, Table

# Row by row, a mast's two booms typically differ by 1 to 3 %, and neighbouring reanalysis nodes by 10 %.
BOOM_SCATTER = 0.05
# Sensors whose names have strange words may be anything, so they must agree more closely to count as booms.
CLOSE_SCATTER = 0.02
# Even if one boom is often in the mast's wake, the two are within `CLOSE_SCATTER` in this share of the rows.
LEAST_CLOSE_SHARE = 0.3
# In a short record one boom may be in the wake throughout. It then only reads lower, where a site reads higher too.
LONG_RECORD_ROWS = 1000
LEAST_SHARE_EACH_SIDE = 0.15
LEAST_SPEED_M_S = 3.0
LEAST_ROWS = 24
MOST_LABELS = 20
# Files whose positions differ by more (about 2 km) are from different sites. A moored buoy drifts less.
SAME_SITE_DEG = 0.02


def told_apart(tables: list[Table]) -> list[Table]:
    """The tables, each of one site, with a `device` wherever the source has several sites."""
    _name_by_position([table for table in tables if not table.facts.device])
    named = {each.meaning.place for table in tables for each in table.channels if each.is_placed_speed}
    return [part for table in tables for part in _by_place(table, are_named=len(named) > 1)]


def _name_by_position(tables: list[Table]) -> None:
    sites: dict[tuple[float, float], list[Table]] = {}
    for table in tables:
        if table.facts.latitude is not None and table.facts.longitude is not None:
            here = (table.facts.latitude, table.facts.longitude)
            near = (site for site in sites if np.abs(np.subtract(site, here)).max() <= SAME_SITE_DEG)
            sites.setdefault(next(near, here), []).append(table)
    for (north, east), group in sites.items() if len(sites) > 1 else []:
        name = f"{abs(north):.2f}{'ns'[north < 0]} {abs(east):.2f}{'ew'[east < 0]}"
        for table in group:
            table.facts = replace(table.facts, device=name)


def _by_place(table: Table, *, are_named: bool) -> list[Table]:
    """A table for each place that the names, or else the speeds, show. Columns of no place go into all of them."""
    speeds = [channel for channel in table.channels if channel.is_placed_speed]
    places = list(dict.fromkeys(channel.meaning.place for channel in speeds))
    if not are_named or not any(places):
        places = _labels_of_sites(speeds)
        for channel in table.channels:
            if channel.meaning.sensor in places:
                channel.meaning = replace(channel.meaning, place=channel.meaning.sensor)
    if not places:
        return [table]

    def part(place: str) -> Table:
        own = [each for each in table.channels if each.meaning.place == place]
        shared = [each for each in table.channels if place and not each.meaning.place and each not in speeds]
        channels = own + [replace(each) for each in shared]
        facts = replace(table.facts, device=place or table.facts.device)
        return replace(table, channels=channels, facts=facts, notes=list(table.notes))

    return [part(place) for place in places]


def _labels_of_sites(speeds: list[Channel]) -> list[str]:
    """The sensors' labels, if sensors at one height never agree as booms do; else none."""
    labels = list(dict.fromkeys(channel.meaning.sensor for channel in speeds))
    if "" in labels or not 1 < len(labels) <= MOST_LABELS:
        return []
    by_height = defaultdict(list)
    for channel in speeds:
        by_height[channel.meaning.height, channel.meaning.instrument].append(channel)
    # Sites repeat their labels at every height. One faulty cup on a mast does not make it two.
    if any(len(group) != len(labels) for group in by_height.values()):
        return []
    pairs = (pair for group in by_height.values() for pair in combinations(group, 2))
    return labels if all(are_apart(*pair) for pair in pairs) else []


def are_apart(one: Channel, other: Channel) -> bool:
    """Whether two speeds differ too much from row to row to be the booms of one mast."""
    first, second = one.series.load(), other.series.load()
    both = (first > LEAST_SPEED_M_S) & (second > LEAST_SPEED_M_S)
    if both.sum() < LEAST_ROWS or any(np.median(np.abs(np.diff(each[both]))) == 0 for each in (first, second)):
        return False  # A stuck cup shows nothing.
    ratios = np.log(first[both] / second[both])
    scatter = np.median(np.abs(ratios - np.median(ratios)))
    differing = set(one.meaning.sensor.split()) ^ set(other.meaning.sensor.split())
    if one.meaning.rank >= DOUBTFUL_RANK and any(len(word) > 3 and word.isalpha() for word in differing - SIDES):
        return bool(scatter > CLOSE_SCATTER)
    is_two_sided = min(np.mean(ratios > BOOM_SCATTER), np.mean(ratios < -BOOM_SCATTER)) > LEAST_SHARE_EACH_SIDE
    if ratios.size < LONG_RECORD_ROWS and not is_two_sided:
        return False
    return bool(scatter > BOOM_SCATTER and np.mean(np.abs(ratios) < CLOSE_SCATTER) < LEAST_CLOSE_SHARE)
