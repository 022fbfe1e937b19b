"""Random scans and damaged streams for both kernels. Run as a program, it fuzzes the C kernel alone.

python -m tests.edge.retrieval.fuzz ROUNDS [SEED]
"""

import sys

import numpy as np

from gustline_edge.formats import frames
from gustline_edge.formats.rays import Layout
from gustline_edge.retrieval import ckernel
from tests.edge import made_rays as made


def random_scan(random):
    """A short scan of any kind, in any weather, with rays lost and stamps or angles wrong."""
    gates, elevation = int(random.integers(1, 7)), random.choice([6, 35.3, 35.3, 62, 75, 88.9, 120])
    options = {"gates": gates, "at": random.choice([0, 560, 3560]), "first": random.uniform(0, 360)}
    scan = [
        lambda: made.cone(
            random.uniform(30, 160), random.choice([0.2, 0.4, 1]), random.choice([-72, 30, 72]), elevation, **options
        ),
        lambda: made.cone(40, 0.32, random.choice([-3.4, 3.4]), elevation, **options),
        lambda: made.stepped(int(random.choice([3, 4, 5, 6, 8, 12, 24, 39])), 300, elevation, **options),
        lambda: made.dbs(
            [(0, 90, 180, 270), (0, 90, 180, 270, None), (0, None, 180, 270, 90)][random.integers(3)], 25, gates=gates
        ),
    ][random.integers(4)]()
    speed = random.choice([0, 2, 10, 28, 50]) * (1 + 0.2 * np.sin(scan.time / 3))
    scan.blow(speed, random.uniform(0, 360), random.choice([0, -0.9, -6])).roughen(
        random.choice([0, 0.2, 1]), random.integers(99)
    )
    if random.random() < 0.2:
        scan.velocity[np.abs(scan.velocity) > made.BAND] = np.nan
    scan.fold().spoil(random.choice([0, 0, 0.1, 0.4, 1]), random.integers(99), random.choice([None, None, 0.4]))
    scan.velocity[:, : random.choice([0, 0, 1])] = 0
    scan.velocity[random.random(scan.velocity.shape) < random.choice([0, 0, 0.1])] = np.nan
    if random.random() < 0.4:
        azimuth, width, gate = random.choice([0, 200]), random.choice([10, 60, 200]), random.integers(gates)
        scan.cnr += random.normal(0, random.choice([0, 1, 6]), scan.cnr.shape) - random.choice([0, 2]) * np.arange(
            gates
        )
        scan.block(azimuth, width, [gate], sway=0.4).shade(azimuth, width, gate + random.choice([1, 9]), 0.4)
    for part, size in ((scan.time, 900), (scan.azimuth, 90), (scan.elevation, 20)):
        place = random.integers(len(part))
        part[place : place + random.choice([0, 0, 0, 1, 9999])] += random.uniform(-size, size)
    return scan


def random_stream(random):
    """A random scan in any format."""
    scan = random_scan(random)
    kept = random.random(len(scan.time)) >= random.choice([0, 0, 0.05])
    if random.random() < 0.15 and scan.elevation.max() == 90:
        return made.windcube(scan, random.choice(["v2", "wls70"]), cnr=random.uniform(-24, -10, len(scan.time)))
    is_text = random.random() < 0.5
    rays = made.halo_rays(scan) if is_text else made.ray_frames(scan)
    header = made.halo_header(scan, kind=random.choice(["VAD", "csm"])) if is_text else b""
    return header + b"".join(ray for ray, keep in zip(rays, kept, strict=True) if keep)


def random_settings(random):
    return {
        "max_gates": int(random.choice([1, 3, 50])),
        "max_rays": int(random.choice([8, 200, 1500, 1500])),
        "band_limit_m_s": random.choice([None, None, None, 5.0, 60.0]),
        "blind_sector_deg": float(random.choice([5, 45, 85])),
        "swept_share": float(random.choice([0, 1])),
        "min_range_m": float(random.choice([0, 0, 40])),
    }


def damaged(stream, random):
    stream = bytearray(stream)
    for _ in range(random.integers(1, 30)):
        place, other = random.integers(len(stream) + 1, size=2) // random.choice([1, 1, 100])
        stream[place : place + random.choice([0, 1, 1, 50])] = [
            random.bytes(random.integers(3)),
            stream[other : other + random.integers(300)],
            b"9" * random.integers(12),
        ][random.integers(3)]
    return bytes(stream)


def extreme_frames(random):
    """Frames with sound checksums, and values at the edges of what their fields can hold."""
    layout = Layout(
        int(random.choice([0, 199_000_000])),
        int(random.choice([100, 1_000_000])),
        probe_mm=int(random.choice([-1, 0, 2**31 - 1])),
        band_cm_s=int(random.choice([0, 500, 6000])),
        lag_permille=int(random.choice([-1000, 0, 1000])),
    )
    step, ray_ms = int(random.choice([51, 90, 6000, 90000])), int(random.choice([0, 1, 149, 100_000]))
    elevation, edges = int(random.choice([5000, 35264, 88999])), [-32768, -32767, 0, 32767]
    values = [random.choice(edges, 3).astype("<i2").tobytes() for _ in range(random.integers(1, 4))]
    return b"".join(
        frames.encode(layout, ray * ray_ms, ray * step % 720000, elevation, values[ray % len(values)], values[0])
        for ray in range(random.choice([20, 4500]))
    )


if __name__ == "__main__":
    windows = 0
    for number in range(int(sys.argv[1])):
        random = np.random.default_rng([int(sys.argv[2]) if sys.argv[2:] else 0, number])
        stream, options = random_stream(random), random_settings(random)
        for data in (stream, damaged(stream, random), damaged(stream, random)):
            windows += len(made.retrieve(data, ckernel, random.integers(1 << 30, size=5).tolist(), **options)[0])
        if number % 4 == 0:
            windows += len(made.retrieve(extreme_frames(random), ckernel, max_gates=3, max_rays=4000)[0])
    print(ckernel.__file__, windows)
