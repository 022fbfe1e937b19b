"""Wind components as the Dataset has them: u and v as a speed and a direction, and w positive up."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from gustline.notes import routine
from gustline.sources.series import Series
from gustline.sources.tables.joining import join
from gustline.sources.tables.model import Channel, Meaning, Table


def paired(tables: list[Table]) -> list[Table]:
    """The tables, with those that hold only a u or only a v joined, where they are of one place and interval."""
    whole, halves = [], defaultdict(list)
    for table in tables:
        if not table.of("speed") and bool(table.of("eastward_wind")) != bool(table.of("northward_wind")):
            halves[table.interval_s, table.facts.device, table.facts.latitude, table.facts.longitude].append(table)
        else:
            whole.append(table)
    return whole + [join(group) for group in halves.values()]


def derive(table: Table) -> None:
    """Turn a downward w up, and add a speed and a direction for each pair of u and v whose height has no speed."""
    for channel in table.of("downward_wind"):
        channel.meaning, channel.series = replace(channel.meaning, quantity="w"), Series(0.0 - channel.series.load())
    with_speed = {(each.meaning.instrument, each.meaning.height) for each in table.channels if each.is_placed_speed}
    northward = {_sensor(each): each for each in table.of("northward_wind")}
    for east in table.of("eastward_wind"):
        north = northward.get(_sensor(east))
        if north and (east.meaning.instrument, east.meaning.height) not in with_speed:
            table.channels += _speed_and_direction(east, north)
            east.used = north.used = True
            table.notes.append(routine("components", "u and v are taken as the wind towards the east and the north"))


def _sensor(component: Channel) -> Meaning:
    """What the two components of a pair have in common."""
    labels = [label for label in component.meaning.sensor.split() if label not in ("u", "v")]
    return replace(component.meaning, quantity="speed", sensor=" ".join(labels), bare_height=False)


def _speed_and_direction(east: Channel, north: Channel) -> list[Channel]:
    name = f"{east.name} and {north.name}"
    u, v = east.series.load(), north.series.load()
    direction_deg = np.degrees(np.arctan2(-u, -v)) % 360
    return [
        Channel(name, _sensor(east), Series(np.hypot(u, v))),
        Channel(name, replace(_sensor(east), quantity="direction", unit="deg"), Series(direction_deg)),
    ]
