"""NetCDF ray files as ray frames for the edge core. Each format is a module with `recognises` and `sweeps`."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from gustline.rays.formats import arm, cfradial, windcube
from gustline.rays.formats.encoding import encode_sweep
from gustline.rays.formats.netcdf import Group, read
from gustline.rays.formats.sweep import Sweep
from gustline_edge.errors import GustlineError

__all__ = ["Facts", "frames"]

FORMATS = (windcube, arm, cfradial)


@dataclass
class Facts:
    """What `frames` finds out about a file."""

    start_ms: int = 0  # the time of its first ray
    instrument: str = ""
    unpointed_rays: int = 0  # left out, having no time or pointing


def frames(path: str | os.PathLike[str], honour_status: bool, facts: Facts | None = None) -> Iterator[bytes]:
    """One frame for each ray, sweep by sweep in time order. `facts` is filled in before the first.

    With `honour_status`, the instrument's status removes velocities from cycles with too few beams to judge
    themselves.
    """

    def take(file: Group) -> Iterator[bytes]:
        sweeps = _sweeps(file, path)
        if facts:
            name = getattr(file, "instrument_name", "") or getattr(file, "serial_number", "")
            facts.start_ms, facts.instrument = sweeps[0].start_ms(), f"{name!s:.100}"
            facts.unpointed_rays = sum(int((~sweep.sound).sum()) for sweep in sweeps)
        for sweep in sweeps:
            yield from encode_sweep(sweep, honour_status)

    return read(path, take)


def _sweeps(file: Group, path: str | os.PathLike[str]) -> list[Sweep]:
    kind = next((kind for kind in FORMATS if kind.recognises(file)), None)
    if kind is None:
        raise GustlineError(
            f"{path} is NetCDF but holds no lidar rays (WindCube, CfRadial or ARM); "
            "a table of 10-minute winds goes straight to `weibull`, `report` and the other analyses"
        )
    sweeps = [sweep for sweep in kind.sweeps(file) if sweep.sound.any()]
    if not sweeps:
        raise GustlineError(f"{path} holds no ray with a time and a pointing; leave it out")
    return sorted(sweeps, key=Sweep.start_ms)
