"""An archive as the Dataset that the analyses take."""

import os
from collections import Counter, defaultdict
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.dataset import VARIABLES
from gustline.science.doubts import flag_notes
from gustline.sources.archive.blocks import Block, choose, read_blocks
from gustline.sources.archive.boxes import pick_boxes
from gustline.sources.archive.inference import with_point_values
from gustline.sources.archive.obstacles import lasting_obstacles, obstacle_note
from gustline.sources.archive.regridding import combine, common_heights
from gustline.sources.archive.store import Archive
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval.summary import SIMULATED

SCANS = {"slow": "slow VAD", "fast": "fast VAD", "stepped": "stepped VAD", "dbs": "DBS"}
GUST_METHODS = {"ray": "gusts from single rays", "rev": "gusts from whole revolutions"}


def open_archive(path: str | os.PathLike[str], instrument: str | None = None) -> xr.Dataset:
    """The summaries of one box as a Dataset (time, height). `instrument` picks the box, where there are several."""
    if not os.path.exists(path):
        raise GustlineError(f"there is no archive {path}; check the name")
    with Archive(path) as archive:
        boxes = pick_boxes(archive, instrument)
        blocks = read_blocks(chain.from_iterable(map(archive.summaries, boxes)))
        lost = sum(last - first + 1 for box in boxes for first, last in archive.gaps(box))
    blocks, notes = choose(blocks) if blocks else ([], [])
    if not blocks:
        raise GustlineError(f"no summary in {path} has both heights and a possible date; check the lidar's settings")

    head = np.concatenate([block.head for block in blocks])
    starts, heights = np.unique(head["start"]), common_heights(blocks)
    variables = _variables(combine([with_point_values(block) for block in blocks], starts, heights))
    simulated = head["state"] & SIMULATED != 0

    if len(boxes) > 1:
        text = f"boxes {', '.join(boxes)} follow one another and are read as one series"
        notes.append(finding("joined_boxes", text, "--instrument picks one"))
    if lost:
        text = f"{lost} summaries were overwritten or damaged on the box before they were pulled"
        notes.append(finding("lost_summaries", text))
    if simulated.any() and not simulated.all():
        text = f"{simulated.sum()} of {len(head)} summaries are simulated and the others are measured"
        notes.append(finding("partly_simulated", text))
    if any(not np.array_equal(block.heights, heights[: len(block.heights)]) for block in blocks):
        text = "the scans have different heights, and are interpolated onto common ones"
        notes.append(finding("common_heights", text))

    attributes = {
        "source": os.path.basename(path),
        "instrument": ", ".join(boxes),
        "interval_s": int(head["length"][0]),
        "scans": "; ".join(dict.fromkeys(map(_describe, blocks))),
    }
    data = xr.Dataset(
        {
            name: (("time", "height"), variables[name], {"units": units, "long_name": description})
            for name, (units, description) in VARIABLES.items()
            if name in variables
        },
        {"time": (starts * 10**9).astype("datetime64[ns]"), "height": heights},
        attributes | ({"simulated": 1} if simulated.any() else {}),
    )
    return data.assign_attrs(notes=notes + flag_notes(data) + _obstacle_notes(blocks))


def _obstacle_notes(blocks: list[Block]) -> list[Note]:
    by_scan = defaultdict(list)
    for block in blocks:
        by_scan[SCANS.get(block.scan, block.scan), round(block.elevation_deg)].append(block)
    notes = []
    for (scan, elevation_deg), own in by_scan.items():
        blocked = sum((block.blocked for block in own), Counter())
        for obstacle in lasting_obstacles(blocked, sum(len(block.head) for block in own)):
            notes.append(obstacle_note(obstacle, f"in the {scan} at {elevation_deg}°"))
    return notes


def _variables(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The wire format's columns with what follows from them, less those that hold no value at all."""
    u, v = (columns.pop(name) if name in columns else np.full(columns["flags"].shape, np.nan) for name in "uv")
    direction = np.arctan2(u, v)
    np.degrees(direction, out=direction)
    direction += 180
    speed = np.hypot(u, v, out=u)
    direction[direction >= 360] = 0
    direction[speed == 0] = np.nan
    columns["direction"] = direction
    if "gust" in columns:
        columns["gust_amplitude"] = columns["gust"] - speed
    if "uw" in columns and "vw" in columns:
        stress = np.hypot(columns["uw"], columns["vw"], out=v)
        columns["friction_velocity"] = np.sqrt(stress, out=stress)
    return {name: values for name, values in columns.items() if not np.isnan(values).all()} | {"speed": speed}


def _describe(block: Block) -> str:
    scan = f"{SCANS.get(block.scan, block.scan)} at {block.elevation_deg:.1f}°"
    if block.gust_method not in GUST_METHODS:
        return scan
    return f"{scan}, {GUST_METHODS[block.gust_method]} over {np.median(block.head['gust_ms']) / 1000:.0f} s"
