"""Windows flown through either simulator, the box's core and an archive, beside the sonic's values."""

import tempfile
from dataclasses import asdict
from pathlib import Path

import msgpack
import numpy as np

import gustline_sim as sim
from gustline.sources.archive.reader import open_archive
from gustline_edge.formats import frames
from gustline_edge.formats.rays import Layout
from gustline_edge.retrieval import summary
from tests.edge import made_rays as made
from tests.host.science.point import other_lidar
from tests.host.sources.archive.made_summaries import START, stored

HEIGHTS_M = (60.0, 90.0, 200.0)
SCANS = {"slow": sim.slow_vad(), "fast": sim.fast_vad(), "dbs": sim.dbs()}
TRUTHS = {"point_gust": "gust", "point_speed_std": "speed_std", "point_tke": "tke"}


def draw(random):
    """A speed, a direction and an intensity, as `gustline validate` draws them."""
    return random.uniform(4, 16), random.uniform(0, 360), random.uniform(0.06, 0.18)


def own_window(air, scan, gate_m=30, heights_m=HEIGHTS_M, pulse_m=25, **settings):
    """The summary and the truths of the first ten minutes in the project's simulator."""
    lidar = sim.Lidar(SCANS[scan], gate_m=gate_m, heights_m=heights_m, pulse_m=pulse_m)
    closed, _ = made.retrieve(sim.encode(lidar.measure(air, 600), "frames"), **settings)
    return closed[0], [asdict(sim.sonic(air, height)) for height in heights_m]


def mann_window(length_m, scan, gate_m, seed):
    speed, direction, intensity = draw(np.random.default_rng(seed))
    return own_window(sim.Atmosphere(speed, direction, intensity, seed, length_scale_m=length_m), scan, gate_m)


def other_window(kind, length_m, scan, gate_m, seed, noise_m_s=0.15):
    """The same in the second simulator, whose pulse is not the one that the model assumes."""
    random = np.random.default_rng(seed)
    field, beams = other_lidar.Field(kind, length_m, *draw(random), random), other_lidar.beams(scan, 0, 600)
    velocity = field.radial(beams, HEIGHTS_M, gate_m, pulse_m=30)
    velocity += random.normal(0, noise_m_s, velocity.shape)
    return retrieved(beams, velocity, HEIGHTS_M, gate_m), [field.sonic()] * len(HEIGHTS_M)


def retrieved(beams, velocity, heights_m, gate_m, **settings):
    """The summary of these radial velocities (ray, height), which fold as a Halo's do."""
    heights_mm = tuple(round(1000 * height) for height in heights_m)
    layout = Layout(positions_mm=heights_mm, are_heights=True, probe_mm=1000 * gate_m, band_cm_s=1940)
    pointings = np.rint(1000 * np.column_stack([made.NOON.timestamp() + beams.time, beams.azimuth, beams.elevation]))
    counts = np.rint(500 * ((velocity + made.BAND) % (2 * made.BAND) - made.BAND)).astype("<i2")
    cnr = np.full(len(heights_m), -1300, "<i2").tobytes()
    rays = zip(pointings.astype(int).tolist(), counts, strict=True)
    stream = b"".join(frames.encode(layout, *pointing, ray.tobytes(), cnr) for pointing, ray in rays)
    closed, _ = made.retrieve(stream, **settings)
    return closed[0]


def opened(windows):
    """The Dataset of these windows, one after another, with each of the sonic's values as `true_NAME`."""
    summaries, truths = zip(*windows, strict=True)
    packed = [msgpack.packb(each | {"t": START + 600 * place, "box": "sim"}) for place, each in enumerate(summaries)]
    with tempfile.TemporaryDirectory() as folder:
        data = open_archive(stored(Path(folder), *packed))
    for name in truths[0][0]:
        data[f"true_{name}"] = ("time", "height"), [[truth[name] for truth in profile] for profile in truths]
    return data


def variance(one, name):
    """A variance of a summary at each height, in m²/s²."""
    return 10 ** (np.array(summary.column(one, name), float) / 10)


def gust_rmsd(data, name="point_gust", over="time"):
    return np.sqrt(((data[name] - data.true_gust) ** 2).mean(over)).values


def bias(data, name, over="time"):
    """As a share of the sonic's mean."""
    return (data[name].mean(over) / data[f"true_{TRUTHS[name]}"].where(data[name].notnull()).mean(over) - 1).values


def within_factor_2(data, over="time"):
    return (abs(np.log2(data.dissipation_rate / data.true_dissipation_rate)) <= 1).mean(over).values
