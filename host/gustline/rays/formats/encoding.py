"""A sweep as ray frames."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gustline.rays.formats.sweep import Floats, Sweep
from gustline_edge.formats import frames
from gustline_edge.formats.rays import CNR_SCALE, MISSING, VELOCITY_SCALE, Layout
from gustline_edge.retrieval.settings import RANGES

MAX_GATES = RANGES["max_gates"][1]
RAYS_AT_ONCE = 64
CNR_FLOOR_DB = -40.0
FEW_BEAMS = 5
NEARLY_A_CIRCLE_DEG = 355.0
VERTICAL_DEG = 88.0
FARTHEST_M = 1e6
# WindCubes write whole metres, so even gates can look this far from even.
ROUNDING_M = 1.01


def encode_sweep(sweep: Sweep, honour_status: bool) -> Iterator[bytes]:
    """A frame for each sound ray. See `gustline.rays.formats.frames`."""
    sound, pointing = sweep.sound, (sweep.time_ms, sweep.azimuth_deg, sweep.elevation_deg)
    accepted = sweep.accepted if honour_status and _has_few_beams(sweep) else None
    layouts = _Layouts(sweep, vetted=accepted is not None)
    for first in range(0, len(sound), RAYS_AT_ONCE):
        rows = slice(first, min(first + RAYS_AT_ONCE, len(sound)))
        velocity = sweep.velocity(rows)
        if accepted:
            velocity[accepted(rows) != 1] = np.nan
        cnr = np.maximum(sweep.cnr(rows), CNR_FLOOR_DB) if sweep.cnr else np.full(velocity.shape, np.nan)
        velocity_counts, cnr_counts = _counts(velocity, VELOCITY_SCALE), _counts(cnr, CNR_SCALE)
        times, azimuths, elevations = (each[rows].tolist() for each in pointing)
        sound_rows = np.flatnonzero(sound[rows]).tolist()
        for row, (layout, gates) in zip(sound_rows, layouts.of(rows, sound[rows]), strict=True):
            yield frames.encode(
                layout,
                round(times[row]),
                round(azimuths[row] * 1000) % 360_000,
                round(elevations[row] * 1000),
                velocity_counts[row][gates].tobytes(),
                cnr_counts[row][gates].tobytes(),
            )


def _has_few_beams(sweep: Sweep) -> bool:
    slanted = sweep.sound & (np.abs(sweep.elevation_deg - 90) > 90 - VERTICAL_DEG)
    around = np.sort(sweep.azimuth_deg[slanted] % 360)
    steps = np.diff(around, append=around[:1] + 360)
    # Beams are clusters of azimuths: few of them leave few steps, and those span nearly the whole circle.
    return bool(np.sort(steps)[-FEW_BEAMS:].sum() > NEARLY_A_CIRCLE_DEG)


def _counts(values: Floats, scale: int) -> NDArray[np.int16]:
    fits = np.abs(values) <= -(MISSING + 1) / scale
    return np.where(fits, np.rint(np.where(fits, values, 0) * scale), MISSING).astype("<i2")


class _Layouts:
    """Finds each ray's layout, and which of the file's gates belong to it."""

    def __init__(self, sweep: Sweep, vetted: bool) -> None:
        self.sweep = sweep
        self.vetted = vetted
        self.heights: Floats | None = None

    def of(self, rows: slice, sound: NDArray[np.bool_]) -> list[tuple[Layout, NDArray[np.intp]]]:
        sweep = self.sweep
        if not sound.any():
            return []
        if not callable(sweep.ranges_m):
            return [self._layout(sweep.ranges_m, are_heights=False)] * int(sound.sum())
        ranges = sweep.ranges_m(rows)[sound]
        if sweep.heights_m:
            heights = sweep.heights_m(rows)[sound]
        else:
            heights = np.round(ranges * np.sin(np.radians(sweep.elevation_deg[rows][sound]))[:, None])
        # A profiling scan stretches each beam's ranges so that all beams meet the same heights.
        if self.heights is None:
            self.heights = np.sort(heights, axis=0)[(len(heights) - 1) // 2]
        steps = np.diff(self.heights[self.heights > 0])
        if steps.size and (steps > ROUNDING_M).all() and not (np.abs(heights - self.heights) > 2 * ROUNDING_M).any():
            return [self._layout(self.heights, are_heights=True)] * len(ranges)
        return [self._layout(row, are_heights=False) for row in ranges]

    def _layout(self, positions: Floats, are_heights: bool) -> tuple[Layout, NDArray[np.intp]]:
        sweep = self.sweep
        if positions.ndim != 1:
            raise ValueError("its ranges are not by gate")
        return _layout(positions.tobytes(), are_heights, sweep.probe_m, sweep.band_m_s, sweep.lag_permille, self.vetted)


@lru_cache(maxsize=32)  # One file after another has the same gates.
def _layout(
    packed_positions: bytes, are_heights: bool, probe_m: float, band_m_s: float, lag_permille: int, vetted: bool
) -> tuple[Layout, NDArray[np.intp]]:
    positions = np.frombuffer(packed_positions)
    gates = np.flatnonzero((positions > 0) & (positions < FARTHEST_M))[:MAX_GATES]
    positions = positions[gates]
    if not gates.size or (np.diff(positions) <= 0).any():
        raise ValueError("its ranges are missing or do not rise")
    spacing = _even_spacing(positions)
    layout = Layout(
        round(positions[0] * 1000),
        round(spacing * 1000),
        positions_mm=() if spacing else tuple(round(position * 1000) for position in positions),
        are_heights=are_heights,
        probe_mm=round(min(probe_m or spacing, FARTHEST_M) * 1000),
        band_cm_s=round(band_m_s * 100) if band_m_s <= RANGES["band_limit_m_s"][1] else 0,
        lag_permille=lag_permille,
        vetted=vetted,
    )
    return layout, gates


def _even_spacing(positions: Floats) -> float:
    """The step between gates (m), or 0 if they are uneven."""
    steps = np.diff(positions)
    if not steps.size:
        return 0.0
    for spacing in (float(np.median(steps)), float(steps.mean())):
        if np.abs(positions[0] + spacing * np.arange(len(positions)) - positions).max() <= ROUNDING_M:
            return spacing
    return 0.0
