"""A small simulated site, and every analysis as a function of it."""

import functools

import numpy as np
import xarray as xr

import gustline
from gustline_sim import site_series

HEIGHTS = (40, 60, 80, 120, 160)
CURVE = (np.array([3.0, 12, 25]), np.array([0.0, 3000, 3000]))


@functools.cache
def site(days=40):
    """A lidar's five heights, beside a mast's two thermometers."""
    series = site_series("land", days, heights_m=HEIGHTS)
    names = ("speed", "direction", "gust", "cnr", "speed_std")
    coordinates = {"time": series.time.astype("datetime64[ns]"), "height": series.heights_m, "level": [10.0, 80]}
    data = xr.Dataset({name: (("time", "height"), getattr(series, name)) for name in names}, coordinates)
    warming = np.sin(np.arange(len(series.time)) * 2 * np.pi / 144)[:, None] * [1.5, 1.0]
    data["temperature"] = ("time", "level"), 285 + warming - 0.0098 * data["level"].values
    return data.assign_attrs(interval_s=600, latitude=56.4, source="made")


@functools.cache
def reference(years=3):
    """Hourly winds that follow the site's, and repeat them in the years before, each stretch at its own strength."""
    hourly = site()["speed"].sel(height=[60]).values.reshape(-1, 6).mean(axis=1)
    hours = np.arange(-years * 8760, hourly.size)
    strength = np.random.default_rng(0).normal(1, 0.08, years * 10 + 2)[hours // hourly.size]
    speed = hourly[hours % hourly.size] * np.where(hours < 0, strength, 1)
    time = site()["time"].values[0] + hours * np.timedelta64(1, "h")
    return xr.Dataset({"speed": (("time", "height"), speed[:, None])}, {"time": time, "height": [60.0]})


ANALYSES = {
    "weibull": gustline.weibull_climate,
    "cnr": gustline.cnr_sensitivity,
    "gusts": gustline.gust_climate,
    "stability": gustline.stability_climate,
    "roughness": gustline.sector_roughness,
    "profile": gustline.rank_profiles,
    "turbulence": gustline.turbulence,
    "extrapolate": lambda data: gustline.extrapolate(data, 200, power_curve=CURVE, reference=reference()),
    "longterm": lambda data: gustline.long_term(data, reference()),
    "extremes": lambda data: gustline.extremes(data, reference()),
    "compare": lambda data: gustline.compare(data, 0.98 * site()[["speed", "gust"]]),
}


@functools.cache
def result_of(name):
    return ANALYSES[name](site())
