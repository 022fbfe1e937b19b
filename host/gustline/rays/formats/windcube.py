"""The native files of WindCube scanning lidars (CfRadial 2): a group for each sweep."""

from functools import partial

from gustline.rays.formats.netcdf import Group, field, numbers, scalar, text, times_ms
from gustline.rays.formats.sweep import Field, Sweep
from gustline.sources.ray_files import WINDCUBE_VELOCITY as VELOCITY

BAND_M_S = 30.0
# The logged azimuth is that of the ray's end, so while the head turns the ray's middle is half a step back.
LAG_PERMILLE = -500
CONTINUOUS = ("ppi", "sector", "azimuth_surveillance", "manual_ppi", "volume")
TRUSTED_PER_CENT = 99.0


def recognises(file: Group) -> bool:
    """Whether the file has a sweep group with WindCube velocities."""
    return any(VELOCITY in group.variables for group in file.groups.values())


def sweeps(file: Group) -> list[Sweep]:
    """The file's sweeps. Their azimuths already include the instrument's heading."""
    return [_sweep(group) for group in file.groups.values() if VELOCITY in group.variables]


def status(group: Group) -> Field | None:
    """1 where the instrument accepts a velocity: by its status or, where that was not kept, its confidence index."""
    if f"{VELOCITY}_status" in group.variables:
        return partial(numbers, group[f"{VELOCITY}_status"])
    if f"{VELOCITY}_ci" in group.variables:
        return lambda rows: (numbers(group[f"{VELOCITY}_ci"], rows) >= TRUSTED_PER_CENT).astype(float)
    return None


def _sweep(group: Group) -> Sweep:
    velocity = field(group, VELOCITY)
    if velocity is None:
        raise ValueError("its velocities are not by ray and gate")
    mode = text(group["sweep_mode"]).lower() if "sweep_mode" in group.variables else ""
    return Sweep(
        times_ms(group),
        numbers(group["azimuth"]),
        numbers(group["elevation"]),
        ranges_m=field(group, "range") or numbers(group["range"]),
        velocity=velocity,
        cnr=field(group, "cnr"),
        accepted=status(group),
        heights_m=field(group, "measurement_height"),
        probe_m=scalar(group, "range_gate_length"),
        band_m_s=BAND_M_S,
        lag_permille=LAG_PERMILLE if mode in CONTINUOUS else 0,
    )
