"""The Doppler lidar files of the ARM programme (`dlppi` and its kin), which come from Halo instruments."""

from functools import partial

import numpy as np

from gustline.rays.formats.netcdf import Group, numbers, scalar, times_ms
from gustline.rays.formats.sweep import Floats, Sweep
from gustline.sources.ray_files import ARM_VELOCITY

# The spectrum has 1024 bins, each one velocity resolution wide.
BAND_IN_STEPS = 512
USUAL_RESOLUTION_M_S = 0.0382


def recognises(file: Group) -> bool:
    """Whether the file has ARM's variables."""
    return {ARM_VELOCITY, "intensity", "azimuth", "elevation", "range", "time"} <= file.variables.keys()


def sweeps(file: Group) -> list[Sweep]:
    """The file as one sweep. Its azimuths are from true north."""
    velocity = file[ARM_VELOCITY]
    # `valid_max` is 20 m/s whatever the band. The missing value, -9999, fits no frame and is dropped there.
    velocity.set_auto_mask(False)

    def cnr(rows: slice) -> Floats:
        # Intensity is the signal-to-noise ratio plus one, and noise takes it below one.
        return 10 * np.log10(np.maximum(numbers(file["intensity"], rows) - 1, np.finfo(float).tiny))

    sweep = Sweep(
        times_ms(file),
        numbers(file["azimuth"]),
        numbers(file["elevation"]),
        ranges_m=numbers(file["range"]),
        velocity=partial(numbers, velocity),
        cnr=cnr,
        probe_m=scalar(file, "range_gate_length"),
        band_m_s=BAND_IN_STEPS * (scalar(file, "radial_velocity_resolution") or USUAL_RESOLUTION_M_S),
    )
    return [sweep]
