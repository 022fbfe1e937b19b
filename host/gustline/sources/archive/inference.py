"""Applies the model of point values to a block of summaries."""

from dataclasses import replace

import numpy as np

from gustline.science.dataset import Floats
from gustline.science.point.values import NAMES, point_values
from gustline.science.point.variances import Cone, probe_length
from gustline.sources.archive.blocks import Block
from gustline_edge.retrieval.flags import GUST_LOWER_BOUND
from gustline_edge.retrieval.summary import NOT_KNOWN

SLOW_COLUMNS = ("speed_variance", "cone_variance", "arc_variance")
FAST_COLUMNS = ("speed_std", "scalar_speed", "vertical_variance", "residual_variance")
USUAL_GATE_M = 20.0  # of a WindCube profiler, whose files do not state it
USUAL_PULSE_M = 25.0  # a pulse of about 170 ns
WINDOWS_AT_ONCE = 256  # so that the arrays stay in the processor's cache


def with_point_values(block: Block) -> Block:
    """The block with the point values as further columns, if its summaries hold what they are inferred from."""
    is_slow = all(map(block.has, SLOW_COLUMNS))
    needed = ("u", "v", "gust", *(SLOW_COLUMNS if is_slow else FAST_COLUMNS))
    if not (all(map(block.has, needed)) and block.head["ray_ms"].all()):
        return block
    inferred = {name: np.empty((len(block.head), len(block.heights))) for name in NAMES}
    for first in range(0, len(block.head), WINDOWS_AT_ONCE):
        rows = slice(first, first + WINDOWS_AT_ONCE)
        part = block.part(rows)
        for name, values in point_values(_cone(part, is_slow), _measured(part, is_slow)).items():
            inferred[name][rows] = values
    return replace(block, inferred=inferred)


def _measured(block: Block, is_slow: bool) -> dict[str, Floats]:
    vector_speed = np.sqrt(block.values("u") ** 2 + block.values("v") ** 2)
    if is_slow:
        # A gust rises from the scalar mean. A slow scan has none, and its vector mean is lower by a few cm/s.
        return {name: block.values(name) for name in ("gust", *SLOW_COLUMNS)} | {"speed": vector_speed}
    speed = block.values("scalar_speed")
    return {name: block.values(name) for name in ("gust", "vertical_variance", "residual_variance")} | {
        "speed": speed,
        "speed_variance": block.values("speed_std") ** 2,
        "turning_variance": speed**2 - vector_speed**2,
        "has_lost_rays": block.flags() & GUST_LOWER_BOUND != 0,
    }


def _cone(block: Block, is_slow: bool) -> Cone:
    head = block.head[:, None]
    gate_m = np.where(head["gate_mm"] == NOT_KNOWN, USUAL_GATE_M, head["gate_mm"] / 1000)
    pulse_m = np.where(head["pulse_mm"] == NOT_KNOWN, USUAL_PULSE_M, head["pulse_mm"] / 1000)
    return Cone(
        scan="slow" if is_slow else "dbs" if block.scan == "dbs" else "fast",
        elevation_deg=block.elevation_deg,
        height_m=block.heights - head["lidar_height_mm"] / 1000,
        probe_m=probe_length(gate_m, pulse_m),
        step_deg=head["step_mdeg"] / 1000,
        ray_s=head["ray_ms"] / 1000,
        arc_rays=np.maximum(head["arc_rays"], 2.0),
        swept_share=head["swept_permille"] / 1000,
        window_s=head["length"].astype(float),
    )
