"""Boxes of frozen turbulence from hipersim and pyconturb, and a lidar and a sonic that measure in them.

Axes: x downwind, y across, z up. The lidar shares no code with gustline_sim or with the model of the point values.
"""

from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
import pyconturb
from hipersim import MannTurbulenceField

from tests.host.science.point.other_lidar import WINDOW_S

POINTS_ALONG_BEAM = 9
DEGREES_PER_SAMPLE = 9  # of a beam that turns while it measures


class Box(NamedTuple):
    """The wind (x, y, z, component) on a grid that repeats, and the grid lines (y, z) on which a sonic may stand."""

    wind: np.ndarray
    spacing_m: np.ndarray
    lines: tuple[range, range]


def scaled(wind):
    """With σu = 1 over a run of the box's length."""
    wind = wind - wind.mean(axis=0)
    return np.ascontiguousarray(wind / wind[..., 0].std(), np.float32)


def mann(length_m, anisotropy, seed):
    """Mann's (1994) turbulence, on a grid that is finer for small eddies and wider for large ones."""
    spacing_m = np.clip(length_m / np.array([14, 7, 7]), [2, 4, 4], [5, 12, 12])
    field = MannTurbulenceField.generate(
        L=length_m,
        Gamma=anisotropy,
        Nxyz=(2048, 128, 48),
        dxyz=tuple(spacing_m),
        seed=seed,
        HighFreqComp=1,
        double_xyz=(False, False, False),
    )
    return Box(scaled(np.moveaxis(np.asarray(field.uvw), 0, -1)), spacing_m, (range(128), range(48)))


def kaimal(length_m, seed):
    """The spectra and coherence of IEC 61400-1 with the scale parameter Λ = `length_m`, in all three components."""
    steps, spacing_m, speed = 2048, np.array([4.0, 8.0, 8.0]), 10.0
    across, up = np.arange(56) * spacing_m[1], 100 + np.arange(9) * spacing_m[2]
    components = []
    for component, (scale, strength) in enumerate([(8.1, 1.0), (2.7, 0.8), (0.66, 0.5)]):
        y, z = (each.ravel() for each in np.meshgrid(across, up, indexing="ij"))
        points = pd.DataFrame([np.full(len(y), component), 0 * y, y, z], index=["k", "x", "y", "z"])
        points.columns = [f"{'uvw'[component]}_p{number}" for number in range(len(y))]

        def spectrum(frequency, points, time_s=scale * length_m / speed, **_):
            return np.outer(4 * time_s / (1 + 6 * np.ravel(frequency) * time_s) ** (5 / 3), np.ones(points.shape[1]))

        series = pyconturb.gen_turb(
            points,
            T=steps * spacing_m[0] / speed,
            nt=steps,
            coh_model="iec3d",
            spec_func=spectrum,
            sig_func=lambda points, strength=strength, **_: np.full(points.shape[1], strength),
            u_ref=speed,
            l_c=8.1 * length_m,
            seed=3 * seed + component,
            nf_chunk=64,
        )
        components.append(series[points.columns].to_numpy().reshape(steps, len(across), len(up)))
    # This grid does not repeat by itself, so it is mirrored, and the sonic keeps away from the mirrors.
    wind = np.pad(np.stack(components, axis=-1), [(0, 0), (0, len(across) - 2), (0, len(up) - 2), (0, 0)], "reflect")
    return Box(scaled(wind), spacing_m, (range(14, 42), range(3, 6)))


class Air:
    """A box carried by a mean wind. Each height stands at a place of its own in it, so that their errors are apart."""

    def __init__(self, box, heights_m, speed, direction, intensity, random):
        self.box, self.heights_m, self.speed, self.deviation = box, heights_m, speed, intensity * speed
        self.towards = np.radians(direction + 180)
        self.origins = np.column_stack(
            [random.choice(choices, len(heights_m)) for choices in (len(box.wind), *box.lines)]
        )

    def sonics(self):
        """What a sonic at each height measures in the window from 0 s."""
        step_s = self.box.spacing_m[0] / self.speed
        time = np.arange(0, WINDOW_S, 0.1)
        truths = []
        for x, y, z in self.origins:
            passed = (x - np.arange(round(WINDOW_S / step_s) + 1)) % len(self.box.wind)
            wind = self.deviation * self.box.wind[passed, y, z].astype(float) + [self.speed, 0, 0]
            speed = np.hypot(wind[:, 0], wind[:, 1])
            gusts = np.convolve(np.interp(time, np.arange(len(speed)) * step_s, speed), np.ones(30) / 30, "valid")
            truths.append({"speed_std": speed.std(), "tke": wind.var(axis=0).sum() / 2, "gust": gusts.max()})
        return truths

    def radial(self, scan, gate_m, pulse_m):
        """Velocities (ray, height), averaged over the gate, a Gaussian pulse, and the time and the arc of each ray."""
        offsets_m = np.linspace(-1, 1, POINTS_ALONG_BEAM) * (gate_m / 2 + 0.7 * pulse_m)
        within_gate = np.linspace(-0.5, 0.5, 21)[:, None] * gate_m
        weights = np.exp(-4 * np.log(2) * ((offsets_m - within_gate) / pulse_m) ** 2).sum(axis=0)
        samples = max(1, round(scan.arc_deg / DEGREES_PER_SAMPLE), round(scan.dwell_s / 0.2))
        level, rise = np.cos(np.radians(scan.elevation)), np.sin(np.radians(scan.elevation))
        velocity = np.zeros((len(scan.time), len(self.heights_m)))
        for share in (np.arange(samples) + 0.5) / samples:
            bearing = self.towards - np.radians(scan.azimuth + (share - 0.5) * scan.arc_deg)
            pointing = np.column_stack([level * np.cos(bearing), level * np.sin(bearing), rise])
            for gate, height in enumerate(self.heights_m):
                centre = pointing * (height / rise)[:, None] - [0, 0, height]
                centre[:, 0] -= self.speed * (scan.time + share * scan.dwell_s)
                centre = centre / self.box.spacing_m + self.origins[gate]
                eddies = along_beams(
                    self.box.wind, centre, pointing, offsets_m[:, None] / self.box.spacing_m, weights / weights.sum()
                )
                velocity[:, gate] += (self.deviation * eddies + self.speed * pointing[:, 0]) / samples
        return velocity


@numba.njit(fastmath=True)
def along_beams(wind, centres, pointing, offsets, weights):
    """For each ray, the weighted mean of the wind along its beam, interpolated linearly. Places are in grid steps."""
    means = np.zeros(len(centres))
    for ray in range(len(centres)):
        forward, sideways, upward = pointing[ray, 0], pointing[ray, 1], pointing[ray, 2]
        for point in range(len(weights)):
            along_x = neighbours(centres[ray, 0] + offsets[point, 0] * forward, wind.shape[0])
            along_y = neighbours(centres[ray, 1] + offsets[point, 1] * sideways, wind.shape[1])
            along_z = neighbours(centres[ray, 2] + offsets[point, 2] * upward, wind.shape[2])
            for x, x_share in along_x:
                for y, y_share in along_y:
                    for z, z_share in along_z:
                        radial = wind[x, y, z, 0] * forward + wind[x, y, z, 1] * sideways + wind[x, y, z, 2] * upward
                        means[ray] += weights[point] * x_share * y_share * z_share * radial
    return means


@numba.njit(fastmath=True)
def neighbours(place, size):
    """The grid points on both sides of a place, each with its weight, on an axis that repeats after `size` steps."""
    below = np.floor(place)
    index = int(below) % size
    return (index, 1 - (place - below)), (index + 1 if index + 1 < size else 0, place - below)
