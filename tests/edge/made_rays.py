"""Rays from a known wind, and the text that instruments would write for them. Nothing here uses the core's geometry."""

import math
from array import array
from datetime import UTC, datetime, timedelta

import numpy as np

from gustline_edge.formats import frames
from gustline_edge.formats.feed import Feed
from gustline_edge.formats.rays import Layout
from gustline_edge.retrieval import ckernel, pykernel, summary
from gustline_edge.retrieval.core import Core
from gustline_edge.retrieval.settings import Settings

KERNELS = {"c": ckernel, "python": pykernel}
NOON = datetime(2024, 6, 1, 12, tzinfo=UTC)
BAND = 19.4
USUAL_CNR_DB = 10 * math.log10(0.05)


class Scan:
    """Times in seconds after `start`, angles in degrees, radial velocities (ray, gate) in m/s, and their CNR in dB."""

    def __init__(self, time, azimuth, elevation, gates=3, start=NOON):
        self.time, self.azimuth = np.array(time, float), np.array(azimuth, float) % 360
        self.elevation = np.broadcast_to(np.array(elevation, float), self.time.shape).copy()
        self.velocity = np.zeros((len(self.time), gates))
        self.cnr = np.full(self.velocity.shape, USUAL_CNR_DB)
        self.start = start

    def blow(self, speed=10.0, direction=250.0, w=0.0):
        """A wind from `direction`; each argument may vary by ray."""
        towards = np.radians(self.azimuth - direction - 180)
        elevation = np.radians(self.elevation)
        self.velocity += (speed * np.cos(towards) * np.cos(elevation) + w * np.sin(elevation))[:, None]
        return self

    def roughen(self, deviation, seed=0):
        self.velocity += np.random.default_rng(seed).normal(0, deviation, self.velocity.shape)
        return self

    def spoil(self, share, seed=0, bunched=None):
        """Bad estimates, even over the band or bunched about 0 m/s; `share` may vary by ray."""
        random, shape = np.random.default_rng([seed, 1]), self.velocity.shape
        noise = random.uniform(-BAND, BAND, shape) if bunched is None else random.normal(0, bunched, shape)
        self.velocity = np.where(random.random(shape) < np.reshape(share, (-1, 1)), noise, self.velocity)
        return self

    def towards(self, azimuth, width):
        """Which slanted rays lie in a sector."""
        return (np.abs((self.azimuth - azimuth + 180) % 360 - 180) <= width / 2) & (self.elevation < 89)

    def block(self, azimuth, width, gates, echo_db=19, sway=0.05):
        """A hard target in a sector of these gates. It reads 0 m/s, give or take its `sway`."""
        hit = np.ix_(self.towards(azimuth, width), gates)
        self.velocity[hit] = np.random.default_rng(2).normal(0, sway, self.velocity[hit].shape)
        self.cnr[hit] += echo_db
        return self

    def shade(self, azimuth, width, first_gate, bunched=None):
        """A sector with no signal from this gate on, but noise as from `spoil`."""
        is_dark, nearer = self.towards(azimuth, width), self.velocity[:, :first_gate].copy()
        self.spoil(is_dark, 3, bunched).velocity[:, :first_gate] = nearer
        self.cnr[is_dark, first_gate:] = -29
        return self

    def fold(self):
        self.velocity = (self.velocity + BAND) % (2 * BAND) - BAND
        return self

    def rays(self):
        return zip(self.time, self.azimuth, self.elevation, self.velocity, strict=True)


def cone(seconds=576, ray_s=0.2, period_s=72.0, elevation=35.3, first=0.0, at=0.0, **options):
    """A continuous scan; a negative period turns anticlockwise."""
    time = np.arange(round(seconds / ray_s)) * ray_s
    return Scan(at + time, first + 360 * time / period_s, elevation, **options)


def fast(seconds=598, period_s=3.4, **options):
    return cone(seconds, 0.32, period_s, 62, **options)


def stepped(beams=12, seconds=576, elevation=75, **options):
    return cone(seconds, 3, 3 * beams, elevation, **options)


def dbs(order=(0, 90, 180, 270, None), cycles=150, ray_s=0.8, **options):
    """None is the vertical beam."""
    beams = order * cycles
    azimuth, elevation = [beam or 0 for beam in beams], [90 if beam is None else 62 for beam in beams]
    return Scan(np.arange(len(beams)) * ray_s, azimuth, elevation, **options)


def halo_header(scan, kind="VAD", serial=7):
    start = scan.start + timedelta(seconds=scan.time[0] + 0.5)
    return (
        f"Filename:\tscan.hpl\r\nSystem ID:\t{serial}\r\nNumber of gates:\t{scan.velocity.shape[1]}\r\n"
        "Range gate length (m):\t30.0\r\nGate length (pts):\t10\r\nPulses/ray:\t3000\r\nNo. of rays in file:\t1\r\n"
        f"Scan type:\t{kind}\r\nFocus range:\t65535\r\nStart time:\t{start:%Y%m%d %H:%M:%S}.00\r\n"
        "Resolution (m/s):\t0.0382\r\nData line 1: time and angles\r\nData line 2: gates\r\n****\r\n"
    ).encode()


def halo_rays(scan):
    """The text of each ray."""
    hour = scan.start.hour + scan.start.minute / 60
    return [
        f"{(hour + time / 3600) % 24:.8f} {azimuth:6.2f} {elevation:6.2f} 0.01 -0.09\r\n".encode()
        + "".join(f"{gate:3d} {value:.4f} {snr[gate]:.6f}  2.812345E-6 \r\n" for gate, value in enumerate(row)).encode()
        for (time, azimuth, elevation, row), snr in zip(scan.rays(), (1 + 10 ** (scan.cnr / 10)).tolist(), strict=True)
    ]


def halo(scan, **header):
    return halo_header(scan, **header) + b"".join(halo_rays(scan))


def windcube(scan, model="v2", zone=0, offset=0, cnr=-10.0):
    """An .rtd file with gates at 40, 60, ... m. `cnr` may vary by ray."""
    heights = [40 + 20 * gate for gate in range(scan.velocity.shape[1])]
    if model == "v2":
        names = "".join(f"{z}m CNR (dB)\t{z}m Radial Wind Speed (m/s)\t{z}m Wind Speed (m/s)\t\t" for z in heights)
        stamp, sign, angle, gap = "%Y/%m/%d", -1, "NA", "\t"
    else:
        names = "".join(f"CNR-{gate}\tRWS-{gate}\tVh-{gate}\t" for gate in range(1, len(heights) + 1))
        stamp, sign, angle, gap = "%d/%m/%Y", 1, "28.000", ""
    lines = [
        f"HeaderSize=9\nID System=WLS7-1\ntimezone=UTC{zone:+d}\n********\nScanAngle (°)={angle}",
        f"DirectionOffset (°)={offset}\nCNRThreshold=-23\nAltitudes (m)=\t" + "\t".join(map(str, heights)),
        "********\nTimestamp\tPosition\tTemperature\t" + names,
    ]
    for (time, azimuth, elevation, row), level in zip(scan.rays(), np.broadcast_to(cnr, len(scan.time)), strict=True):
        local = scan.start + timedelta(hours=zone, seconds=time)
        position = "V" if elevation == 90 else f"{(azimuth - offset) % 360:.0f}"
        values = "".join(f"{level:.2f}\t{sign * value:.2f}\tNaN\t{gap}" for value in row)
        lines.append(f"{local:{stamp} %H:%M:%S}.{local.microsecond // 10000:02d}\t{position}\t20.5\t{values}")
    return "\n".join([*lines, ""]).encode("latin-1")


def galion(scan):
    """A .scn file."""
    lines = [
        "Filename:\tC:\\Lidar\\scan.scn\r\nCampaign code:\tridge\r\nCampaign number:\t3\r\nRays in scan:\t12",
        f"Start time: \t{scan.start:%Y-%m-%d %H:%M:%S}.000",
        "Range gate\tDoppler\tIntensity\tRay time\tAz\tEl\tPitch\tRoll",
    ]
    for time, azimuth, elevation, row in scan.rays():
        stamp = (scan.start + timedelta(seconds=time)).replace(tzinfo=None).isoformat(" ", "milliseconds")
        pointing = f"{stamp}\t{azimuth:.3f}\t{elevation:.3f}\t-0.093\t0.297"
        lines += [f"{gate}\t{value:.4f}00\t1.050000\t{pointing}" for gate, value in enumerate(row)]
    return "\r\n".join([*lines, ""]).encode()


def ray_frames(scan, layout=None):
    """The frame of each ray; NaN is no velocity."""
    layout = layout or Layout(15000, 30000, probe_mm=30000, band_cm_s=1940)
    return [
        frames.encode(
            layout,
            round((scan.start.timestamp() + time) * 1000),
            round(azimuth * 1000),
            round(elevation * 1000),
            np.nan_to_num(np.round(row * 500), nan=-32768).astype("<i2").tobytes(),
            cnr.tobytes(),
        )
        for (time, azimuth, elevation, row), cnr in zip(scan.rays(), (scan.cnr * 100).astype("<i2"), strict=True)
    ]


def pieces(data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[start:end] for start, end in zip(edges, edges[1:], strict=False)]  # noqa: RUF007


def decode(data, kernel=ckernel, cuts=(), **settings):
    """The rays of a stream as (time, azimuth, elevation, velocities, CNRs), and what was counted."""
    found = []

    def deliver(rays, _final):
        while rays.count:
            _, *pointing, velocity, cnr = rays.take()
            found.append((*pointing, list(array("h", velocity)), list(array("h", cnr))))

    feed = Feed(Settings(**{"max_gates": 50} | settings), kernel, deliver)
    for piece in pieces(data, cuts):
        feed.push(piece)
    feed.end()
    return found, {name: count for name, count in feed.counters().items() if count and name != "bytes"}


def retrieve(data, kernel=ckernel, cuts=(), **settings):
    """The summaries of a stream or of a scan, and the core's counters."""
    closed = []
    core = Core(Settings(**{"max_gates": 50} | settings), kernel, closed.append)
    for piece in pieces(b"".join(ray_frames(data)) if isinstance(data, Scan) else data, cuts):
        core.feed(piece)
    core.end_of_stream()
    core.flush()
    return closed, core.counters()


def values(one, gate=0):
    """One gate of a summary by name, with its speed and direction where it has a wind."""
    found = {name: summary.column(one, name)[gate] for name in summary.COLUMNS} | {"speed": None}
    if found["u"] is not None:
        found["speed"] = math.hypot(found["u"], found["v"])
        found["direction"] = math.degrees(math.atan2(-found["u"], -found["v"])) % 360
    return found


def wind(data, gate=0, **options):
    """The values of a stream that fills one window."""
    (only,), _ = retrieve(data, **options)
    return values(only, gate)
