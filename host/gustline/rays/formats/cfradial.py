"""Flat CfRadial files: all sweeps along one time axis, as RadxConvert writes them from WindCube and other lidars."""

import numpy as np
from numpy.typing import NDArray

from gustline.rays.formats import windcube
from gustline.rays.formats.netcdf import Group, Variable, field, numbers, scalar, text, times_ms
from gustline.rays.formats.sweep import Field, Sweep
from gustline.sources.ray_files import VELOCITY_STANDARD_NAME, WINDCUBE_VELOCITY
from gustline_edge.errors import GustlineError


def recognises(file: Group) -> bool:
    """Whether the file has pointed rays with a radial velocity."""
    return {"time", "range", "azimuth", "elevation"} <= file.variables.keys() and _velocity(file) is not None


def sweeps(file: Group) -> list[Sweep]:
    """The file's sweeps, without the rays taken on the way from one to the next."""
    velocity = _velocity(file)
    if velocity is None or velocity.ndim != 2:
        raise GustlineError("CfRadial rays of varying length are not read; convert with `RadxConvert -const_ngates`")
    if str(getattr(file, "platform_is_mobile", "")).lower() == "true":
        raise GustlineError("this CfRadial file is from a moving platform; Gustline takes fixed lidars only")
    is_windcube = velocity.name == WINDCUBE_VELOCITY
    stepped = str(getattr(file, "scan_name", "")).lower() in ("dbs", "vad")
    time_ms, azimuth, elevation = times_ms(file), numbers(file["azimuth"]), numbers(file["elevation"])
    in_transit = np.zeros(len(time_ms), bool)
    if "antenna_transition" in file.variables:
        in_transit = numbers(file["antenna_transition"]) == 1
    cnr_names = [name for name in file.variables if name.lower() in ("cnr", "snr")]
    wanted = (velocity.name, "range", "measurement_height", *cnr_names)
    fields = {name: values for name in wanted if (values := field(file, name))}

    found = []
    for mode, rays in _spans(file, len(time_ms)):
        rays = rays[~in_transit[rays]]
        part = {name: _part(values, rays) for name, values in fields.items()}
        status = windcube.status(file)
        turning = is_windcube and not stepped and mode in windcube.CONTINUOUS
        found.append(
            Sweep(
                time_ms[rays],
                azimuth[rays],
                elevation[rays],
                ranges_m=part.get("range") or numbers(file["range"]),
                velocity=part[velocity.name],
                cnr=next((part[name] for name in cnr_names if name in part), None),
                accepted=status and _part(status, rays),
                heights_m=part.get("measurement_height"),
                band_m_s=scalar(file, "nyquist_velocity") or (windcube.BAND_M_S if is_windcube else 0.0),
                lag_permille=windcube.LAG_PERMILLE if turning else 0,
            )
        )
    return found


def _velocity(file: Group) -> "Variable | None":
    if WINDCUBE_VELOCITY in file.variables:
        return file[WINDCUBE_VELOCITY]
    variables = (file[name] for name in file.variables)
    return next((each for each in variables if getattr(each, "standard_name", "") == VELOCITY_STANDARD_NAME), None)


def _spans(file: Group, count: int) -> list[tuple[str, NDArray[np.intp]]]:
    """Each sweep's mode and rays."""
    if not {"sweep_start_ray_index", "sweep_end_ray_index", "sweep_mode"} <= file.variables.keys():
        return [("", np.arange(count))]
    spans = zip(numbers(file["sweep_start_ray_index"]), numbers(file["sweep_end_ray_index"]), strict=True)
    return [
        (text(file["sweep_mode"], index).lower(), np.arange(count)[int(first) : int(last) + 1])
        for index, (first, last) in enumerate(spans)
    ]


def _part(whole: Field, rays: NDArray[np.intp]) -> Field:
    """The field of the whole file, as one of these rays only."""
    return lambda rows: whole(slice(rays[rows][0], rays[rows][-1] + 1))[rays[rows] - rays[rows][0]]
