"""Measures the retrieval against a virtual sonic anemometer, in the simulator's turbulence."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict, cast

import msgpack
import numpy as np

import gustline_sim as sim
from gustline.rays.kernels import load_kernel
from gustline.rays.withholding import SCANS, SPEEDS_M_S, Withheld, withheld
from gustline.science.dataset import Floats
from gustline.science.point.values import NAMES as POINT_VALUES
from gustline.sources.archive.blocks import read_blocks
from gustline.sources.archive.inference import with_point_values
from gustline_edge.retrieval import summary
from gustline_edge.retrieval.core import Core
from gustline_edge.retrieval.settings import Settings

WINDOW_S = 600
BLIND_SECTORS_DEG = (10, 20, 30, 40, 45, 50, 60, 70, 80)
LEAST_SCORED_WINDOWS = 3
WINDOWS_FOR_ONE_LIGHT = 3  # a window of light wind has four heights, so a third as many are flown
Values = dict[str, float]


class Score(TypedDict):
    """The share of windows with a value, and their errors (lidar minus sonic). None where there are too few."""

    given: float
    rmsd: float | None
    bias: float | None
    r: float | None
    relative_bias: float | None  # the bias as a share of the sonic's mean


class SpeedScore(Score, total=False):
    """With the shares of speeds that lie within one and two stated uncertainties of the truth."""

    within_1: float
    within_2: float


class DissipationScore(Score):
    """With the share of all windows whose value is within a factor of 2 of the truth."""

    within_factor_2: float


class BlindSectorScore(Score):
    """The slow scan's gust with a blind sector of so many degrees on each side of crosswind."""

    blind_sector: float


class CaseScores(TypedDict):
    """The errors of one case."""

    case: str
    speed: SpeedScore
    gust: Score
    tke: Score
    friction_velocity: Score
    point_gust: Score
    point_speed_std: Score
    point_tke: Score
    dissipation_rate: DissipationScore


class Validation(TypedDict):
    """What `validate` returns."""

    simulated: bool
    windows: int
    seed: int
    cases: list[CaseScores]
    blind_sectors: list[BlindSectorScore]
    withheld: list[Withheld]
    height: float
    gate_length: float


class Site(NamedTuple):
    """What all the cases share. The length scale is Mann's at 90 m; None is that of the IEC."""

    length_scale_m: float | None = None
    height_m: float = 90.0
    gate_m: float = 30.0


class Case(NamedTuple):
    """One row of the table. Each window draws its speed, intensity, direction and turbulence afresh."""

    name: str
    scan: Callable[..., sim.Scan]
    receiver: sim.Receiver = sim.Receiver()
    speeds: tuple[float, float] = (4, 16)
    intensities: tuple[float, float] = (0.06, 0.18)
    settings: Settings = Settings()
    weather: tuple[sim.NoSignal | sim.GustFront, ...] = ()


SWEPT = Settings(swept_share=1)
NOISE = (sim.NoSignal(WINDOW_S, 2 * WINDOW_S),)
STORM: dict[str, Any] = {"speeds": (22, 32), "intensities": (0.06, 0.12)}
FRONT: dict[str, Any] = {"speeds": (4, 10), "intensities": (0.06, 0.14), "weather": (sim.GustFront(1.5 * WINDOW_S),)}
CASES = (
    Case("slow scan", sim.slow_vad),
    Case("slow scan, 30 % bad", sim.slow_vad, sim.Receiver(bad_share=0.3)),
    Case("slow scan, folded storm", sim.slow_vad, **STORM),
    Case("fast scan", sim.fast_vad),
    Case("fast scan, 10 % bad", sim.fast_vad, sim.Receiver(bad_share=0.1)),
    Case("fast scan, swept share 1", sim.fast_vad, settings=SWEPT),
    Case("fast scan, 10 % bad, swept share 1", sim.fast_vad, sim.Receiver(bad_share=0.1), settings=SWEPT),
    Case("DBS", lambda clockwise: sim.dbs()),
    Case("slow scan, noise after signal", sim.slow_vad, weather=NOISE),
    Case("fast scan, noise after signal", sim.fast_vad, weather=NOISE),
    Case("slow scan, pure noise", sim.slow_vad, sim.Receiver(bad_share=1)),
    Case("fast scan, pure noise", sim.fast_vad, sim.Receiver(bad_share=1)),
    Case("slow scan, gust front", sim.slow_vad, **FRONT),
    Case("fast scan, gust front", sim.fast_vad, **FRONT),
)


def validate(
    windows: int = 60,
    seed: int = 0,
    length_scale_m: float | None = None,
    advance: Callable[[], object] | None = None,
    *,
    height_m: float = 90.0,
    gate_length_m: float = 30.0,
) -> Validation:
    """Fly a simulated lidar through turbulence, and give its errors against a virtual sonic.

    Parameters
    ----------
    windows
        The number of 10-minute windows in each case.
    seed
        Seeds the turbulence and the noise.
    length_scale_m
        The length scale of the turbulence at 90 m; by default the standard's 33.6 m.
    advance
        Is called, without arguments, after each window of each case.
    height_m, gate_length_m
        Where the gate and the sonic are, and the gate's length.

    Returns
    -------
    dict
        What `gustline validate --json` prints: the errors (m/s for speeds) of each of the `cases`, those of the slow
        scan's gust for several `blind_sectors` (°), and the share of light winds that are `withheld`.

    Examples
    --------
    >>> cases = gustline.validate(windows=1)["cases"]
    """
    site = Site(length_scale_m, height_m, gate_length_m)
    cases: list[CaseScores] = []
    blind: list[BlindSectorScore] = []
    for case in CASES:
        variants = [Settings(blind_sector_deg=angle) for angle in BLIND_SECTORS_DEG] if case is CASES[0] else []
        trials = []
        for window in range(windows):
            trials.append(trial(case, seed, window, site, variants))
            if advance:
                advance()
        truths = [truth for truth, _ in trials]
        cases.append(case_scores(case.name, truths, [found[0] for _, found in trials]))
        for place, settings in enumerate(variants, 1):
            gust = score("gust", truths, [found[place] for _, found in trials])
            blind.append({"blind_sector": settings.blind_sector_deg, **gust})
    light_windows = math.ceil(windows / WINDOWS_FOR_ONE_LIGHT)
    return {
        "simulated": True,
        "windows": windows,
        "seed": seed,
        "cases": cases,
        "blind_sectors": blind,
        "withheld": [withheld(scan, speed, light_windows, seed) for scan in SCANS for speed in SPEEDS_M_S],
        "height": height_m,
        "gate_length": gate_length_m,
    }


def trial(
    case: Case, seed: int, window: int, site: Site, variants: Iterable[Settings] = ()
) -> tuple[Values, list[Values]]:
    """One window: what the sonic saw, and what the core makes of the rays with the case's settings and each variant."""
    random = np.random.default_rng([seed, window])
    air = sim.Atmosphere(
        speed=random.uniform(*case.speeds),
        intensity=random.uniform(*case.intensities),
        direction=random.uniform(0, 360),
        seed=int(random.integers(2**32)),
        weather=case.weather,
    )
    air = replace(air, length_scale_m=site.length_scale_m or air.length_scale_m)
    lidar = sim.Lidar(
        case.scan(clockwise=bool(window % 2)), gate_m=site.gate_m, heights_m=(site.height_m,), receiver=case.receiver
    )
    # The scan runs on at both ends, at any phase, as it does in the field.
    lead_s = random.uniform(40, 112)
    frames = sim.encode(lidar.measure(air, duration_s=WINDOW_S + lead_s + 80, start_s=WINDOW_S - lead_s), "frames")
    sonic = sim.sonic(air, site.height_m, start_s=WINDOW_S)
    truth = {"speed": sonic.speed, "gust": sonic.gust, "tke": sonic.tke}
    truth |= {"point_gust": sonic.gust, "point_speed_std": sonic.speed_std, "point_tke": sonic.tke}
    truth["dissipation_rate"] = sonic.dissipation_rate
    truth["friction_velocity"] = math.hypot(sonic.uw, sonic.vw) ** 0.5
    start = round(air.start.timestamp()) + WINDOW_S
    return truth, [_retrieve(frames, settings, start) for settings in (case.settings, *variants)]


def _retrieve(frames: bytes, settings: Settings, start: int) -> Values:
    closed: list[dict[str, Any]] = []
    core = Core(Settings(**settings.values() | {"max_gates": 1}), load_kernel(), closed.append)
    core.feed(frames)
    core.flush()
    (window,) = (one for one in closed if one["t"] == start)
    (block,) = map(with_point_values, read_blocks([msgpack.packb(window)]))
    names = (*summary.COLUMNS, *POINT_VALUES)
    values = {name: block.values(name).item() if block.has(name) else math.nan for name in names}
    values["speed"] = math.hypot(values["u"], values["v"])
    values["friction_velocity"] = math.hypot(values["uw"], values["vw"]) ** 0.5
    return values


def case_scores(name: str, truths: list[Values], found: list[Values]) -> CaseScores:
    """The errors of every quantity over the windows of one case."""
    speed = cast(SpeedScore, score("speed", truths, found))
    if speed["rmsd"] is not None:
        miss = np.abs(_column("speed", found) - _column("speed", truths))
        given, stated = np.isfinite(miss), _column("speed_uncertainty", found)
        speed["within_1"], speed["within_2"] = (float(np.mean((miss <= width * stated)[given])) for width in (1, 2))
    ratio = _column("dissipation_rate", found) / _column("dissipation_rate", truths)
    within_factor_2 = float(np.mean((ratio >= 0.5) & (ratio <= 2)))
    return {
        "case": name,
        "speed": speed,
        "gust": score("gust", truths, found),
        "tke": score("tke", truths, found),
        "friction_velocity": score("friction_velocity", truths, found),
        "point_gust": score("point_gust", truths, found),
        "point_speed_std": score("point_speed_std", truths, found),
        "point_tke": score("point_tke", truths, found),
        "dissipation_rate": {**score("dissipation_rate", truths, found), "within_factor_2": within_factor_2},
    }


def score(name: str, truths: list[Values], found: list[Values]) -> Score:
    """The errors of one quantity."""
    true, seen = _column(name, truths), _column(name, found)
    given = np.isfinite(seen)
    if given.sum() < LEAST_SCORED_WINDOWS:
        return {"given": float(given.mean()), "rmsd": None, "bias": None, "r": None, "relative_bias": None}
    miss = (seen - true)[given]
    return {
        "given": float(given.mean()),
        "rmsd": float(np.sqrt(np.mean(miss**2))),
        "bias": float(miss.mean()),
        "r": float(np.corrcoef(true[given], seen[given])[0, 1]),
        "relative_bias": float(miss.mean() / true[given].mean()),
    }


def _column(name: str, windows: list[Values]) -> Floats:
    return np.array([values[name] for values in windows])
