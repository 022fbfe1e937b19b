"""A lidar against a mast or sonic (Gryning et al. 2016, Table 2; Wildmann et al. 2024, §3.1)."""

from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.assessment.acceptance import Acceptance, acceptance
from gustline.science.assessment.clocks import Shift
from gustline.science.assessment.pairing import Pair, better_shift, pair_up, span_of
from gustline.science.climate.cnr import CUSTOMARY_THRESHOLD, ROUNDING
from gustline.science.cycles import MINUTE, interval_of
from gustline.science.dataset import Floats, Source
from gustline.science.heights import focus_index
from gustline.science.results import FEW_VALUES, Span
from gustline.science.sectors import sector_bounds, sector_index
from gustline.wording import name_heights, per_cent

SPEED_BIN = 2.0  # m/s
CNR_STEP = 5  # dB
VANE_LEAST_SPEED = 3.0  # m/s; in lighter wind the direction wanders
LARGE_TURN = 10.0  # degrees
REVERSED_WITHIN = 45.0  # degrees of straight opposite
MANY_REVERSED = 0.01  # of the pairs; a gust front that passes between the two instruments reverses a few
LEAST_REVERSED = 3  # pairs
POOR_R = 0.9
SWEEP_PERCENTILES = (0.1, 100)  # of the CNR values; the thresholds span these


class Agreement(TypedDict):
    """How `n` pairs agree, in m/s. `lidar` and `mast` are their means. What too few pairs cannot give is None."""

    n: int
    lidar: float | None
    mast: float | None
    bias: float | None
    bias_percent: float | None
    rmse: float | None
    mae: float | None
    slope: float | None
    offset: float | None
    origin_slope: float | None
    r: float | None
    r2: float | None


class Scores(TypedDict):
    """The agreement of mean speeds, and of gusts where both sides have them."""

    speed: Agreement
    gust: Agreement | None


class SpanScores(Span, Scores):
    """The agreement in one sector (degrees) or one bin of the mast's speed (m/s)."""


class ThresholdScores(Scores):
    """The agreement where the lidar's CNR is at or above a threshold (dB)."""

    threshold: float


class Turn(TypedDict):
    """The circular mean of lidar minus mast direction over `n` pairs, and the RMSE about it, in degrees.

    `reversed` is the share of the pairs that point opposite ways.
    """

    n: int
    bias: float
    spread: float
    reversed: float


class HeightComparison(Scores):
    """One height (m). `lidar_height` and `mast_height` say in words where each side's values come from."""

    height: float
    lidar_height: str
    mast_height: str
    gust_lower_bounds: int
    direction: Turn | None
    acceptance: list[Acceptance]
    by_speed: list[SpanScores]
    by_sector: list[SpanScores]
    by_cnr: list[ThresholdScores]


class Scatter(TypedDict):
    """The pairs of speeds (m/s), rounded to 0.1 m/s: each distinct one, and how often it occurs."""

    mast: list[float]
    lidar: list[float]
    n: list[int]


class Comparison(TypedDict):
    """The result of `compare`. The clocks were tested at `height`, and `scatter` has its "speed" and "gust"."""

    analysis: str
    sign: str
    simulated: bool
    interval_s: float
    shift_minutes: float
    better_shift: Shift | None
    height: float
    heights: list[HeightComparison]
    scatter: dict[str, Scatter]
    warnings: list[Note]


def compare(
    lidar: Source, mast: Source, *, height: float | None = None, sectors: int = 12, shift_minutes: float = 0
) -> Comparison:
    """Compare a lidar's mean speeds, gusts and directions with a mast's, at each height that they share.

    Parameters
    ----------
    lidar, mast
        The two records: Datasets, DataFrames or paths.
    height
        The measured height nearest to this (m) is shown in detail and tests the clocks; by default one near 100 m.
    sectors
        The number of direction sectors.
    shift_minutes
        Is added to the lidar's times.

    Returns
    -------
    dict
        What `gustline compare --json` prints. Each of the `heights` has the `bias` and `rmse` (m/s) and the regression
        of its `speed` and `gust`, and an indicative verdict under `acceptance`. Every difference is lidar minus mast,
        and the regression is lidar = slope × mast + offset.

    Examples
    --------
    >>> bias = gustline.compare("site.db", "mast.csv")["heights"][0]["speed"]["bias"]
    """
    sector_bounds(sectors)
    pairs = pair_up(lidar, mast, shift_minutes)
    step = max(interval_of(lidar), interval_of(mast))
    described = [(pair, _describe(pair, sectors)) for pair in pairs]
    matched = [(pair, row) for pair, row in described if row["speed"]["n"]]
    chosen = matched or described
    pair, row = chosen[focus_index(lidar, np.array([pair.height for pair, _ in chosen]), height)]
    shift = better_shift(pair, step)
    if shift:
        shift["minutes"] += shift_minutes
    if not matched:
        cure = f"--shift {shift['minutes']:g} would match them" if shift else "check the period and the time zones"
        raise GustlineError(
            f"the lidar ({span_of(pair.lidar)}) and the mast ({span_of(pair.mast)}) have no interval in common; {cure}"
        )

    rows = [row for _, row in matched]
    warnings = []
    if mast.attrs.get("sensor") == "lidar" and lidar.attrs.get("sensor") != "lidar":
        text = "the source given as the mast is a lidar; if the two are swapped, so is the sign of every bias"
        warnings.append(finding("swapped_sources", text))
    if shift:
        now = "" if shift["r_now"] is None else f" from {shift['r_now']:.4f}"
        text = (
            f"the clocks seem to differ: adding {shift['minutes']:g} minutes to the lidar's times raises R"
            f"{now} to {shift['r']:.4f}"
        )
        cure = f"give --shift {shift['minutes']:g} or check the time zones and whether stamps mark the start or end"
        warnings.append(finding("clocks_differ", text, cure))
    if pair.apart:
        text = (
            f"the heights do not overlap, so the lidar at {pair.lidar.origin} is set against the mast at "
            f"{pair.mast.origin}; the bias includes the shear between them"
        )
        warnings.append(finding("heights_apart", text))
    if interval_of(lidar) != interval_of(mast):
        text = f"the intervals differ, so the shorter are averaged over {step / MINUTE:g} minutes"
        warnings.append(detail("intervals_differ", text))
    if unmatched := [row["height"] for _, row in described if not row["speed"]["n"]]:
        warnings.append(detail("no_pairs", f"there are no concurrent speeds at {name_heights(unmatched)}"))
    return {
        "analysis": "compare",
        "sign": "lidar minus mast",
        "simulated": bool(lidar.attrs.get("simulated") or mast.attrs.get("simulated")),
        "interval_s": float(step / np.timedelta64(1, "s")),
        "shift_minutes": shift_minutes,
        "better_shift": shift,
        "height": row["height"],
        "heights": rows,
        "scatter": {name: _scatter(pair, name) for name in ("speed", "gust") if name == "speed" or row["gust"]},
        "warnings": warnings + _warnings(rows),
    }


def agreement(lidar: Floats, mast: Floats) -> Agreement:
    """How two series (m/s) agree where both have a value. What too few pairs cannot give is None."""
    both = np.isfinite(lidar) & np.isfinite(mast)
    lidar, mast = lidar[both], mast[both]
    result: Agreement = {
        "n": mast.size,
        "lidar": None,
        "mast": None,
        "bias": None,
        "bias_percent": None,
        "rmse": None,
        "mae": None,
        "slope": None,
        "offset": None,
        "origin_slope": None,
        "r": None,
        "r2": None,
    }
    if not mast.size:
        return result
    difference = lidar - mast
    mean, reference = float(lidar.mean()), float(mast.mean())
    result |= {"lidar": mean, "mast": reference, "bias": mean - reference}
    result |= {"rmse": float(np.sqrt(np.mean(difference**2))), "mae": float(np.abs(difference).mean())}
    if reference > 0:
        result["bias_percent"] = 100 * (mean / reference - 1)
        result["origin_slope"] = float(np.mean(lidar * mast) / np.mean(mast**2))
    if mast.size > 2 and np.ptp(mast) > 0 and np.ptp(lidar) > 0:
        slope = float(np.mean((lidar - mean) * (mast - reference)) / mast.var())
        r = float(np.clip(slope * mast.std() / lidar.std(), -1, 1))
        result |= {"slope": slope, "offset": mean - slope * reference, "r": r, "r2": r**2}
    return result


def _describe(pair: Pair, sectors: int) -> HeightComparison:
    lidar, mast = ({str(name): values.values for name, values in side.items()} for side in pair.concurrent())
    both = np.isfinite(lidar["speed"]) & np.isfinite(mast["speed"])
    lidar, mast = ({name: values[both] for name, values in side.items()} for side in (lidar, mast))
    has_gust = "gust" in lidar and "gust" in mast and np.any(np.isfinite(lidar["gust"] - mast["gust"]))

    def scores(chosen: NDArray[np.bool_] | slice) -> Scores:
        return {
            "speed": agreement(lidar["speed"][chosen], mast["speed"][chosen]),
            "gust": agreement(lidar["gust"][chosen], mast["gust"][chosen]) if has_gust else None,
        }

    bins = mast["speed"] // SPEED_BIN
    row: HeightComparison = {
        "height": pair.height,
        "lidar_height": pair.lidar.origin,
        "mast_height": pair.mast.origin,
        **scores(slice(None)),
        "gust_lower_bounds": int(np.sum(lidar.get("lower_bound", 0) > 0)) if has_gust else 0,
        "direction": _turn(lidar, mast),
        "acceptance": acceptance(lidar["speed"], mast["speed"]),
        "by_speed": [
            {"from": index * SPEED_BIN, "to": (index + 1) * SPEED_BIN, **scores(bins == index)}
            for index in np.unique(bins).tolist()
        ],
        "by_sector": [],
        "by_cnr": [
            {"threshold": threshold, **scores(lidar["cnr"] + ROUNDING >= threshold)}
            for threshold in _thresholds(lidar.get("cnr", np.empty(0)))
        ],
    }
    if directions := [side["direction"] for side in (mast, lidar) if "direction" in side]:
        direction = np.where(np.isnan(directions[0]), directions[-1], directions[0])
        sector = sector_index(np.where(mast["speed"] > 0, direction, np.nan), sectors)
        row["by_sector"] = [
            {"from": start, "to": end, **scores(sector == index)}
            for index, (start, end) in enumerate(sector_bounds(sectors))
        ]
    return row


def _scatter(pair: Pair, name: str) -> Scatter:
    lidar, mast = pair.concurrent()
    pairs = np.column_stack([mast[name], lidar[name]]).astype(float)
    is_pair = np.isfinite(pairs).all(axis=1) & np.isfinite(mast["speed"].values + lidar["speed"].values)
    distinct, counts = np.unique(pairs[is_pair].round(1), axis=0, return_counts=True)
    return {"mast": distinct[:, 0].tolist(), "lidar": distinct[:, 1].tolist(), "n": counts.tolist()}


def _thresholds(cnr: Floats) -> list[float]:
    """Every CNR_STEP decibels over the span of the values, and the customary threshold if it lies within."""
    if not np.isfinite(cnr).any():
        return []
    low, high = np.nanpercentile(cnr, SWEEP_PERCENTILES)
    steps = {float(CNR_STEP * index) for index in range(int(low // CNR_STEP), int(high // CNR_STEP) + 1)}
    return sorted(steps | {CUSTOMARY_THRESHOLD} if low < CUSTOMARY_THRESHOLD < high else steps)


def _turn(lidar: dict[str, Floats], mast: dict[str, Floats]) -> Turn | None:
    """The circular mean of lidar minus mast direction (degrees), and the RMSE about it."""
    if "direction" not in lidar or "direction" not in mast:
        return None
    turn = (lidar["direction"] - mast["direction"])[mast["speed"] >= VANE_LEAST_SPEED]
    vectors = np.exp(1j * np.radians(turn[np.isfinite(turn)]))
    if np.all(vectors == 1):  # no pairs, or one vane that serves both sides
        return None
    bias = np.angle(vectors.mean())
    spread = np.sqrt(np.mean(np.angle(vectors * np.exp(-1j * bias)) ** 2))
    # Doubling the angles makes opposite ones the same, so this offset between the two norths ignores reversals.
    offset = np.angle(np.mean(vectors**2)) / 2
    opposite = np.abs(np.angle(-vectors * np.exp(-1j * offset), deg=True)) < REVERSED_WITHIN
    return {
        "n": vectors.size,
        "bias": float(np.degrees(bias)),
        "spread": float(np.degrees(spread)),
        "reversed": float(opposite.mean()),
    }


def _warnings(rows: list[HeightComparison]) -> list[Note]:
    warnings = []
    if few := [row["height"] for row in rows if row["speed"]["n"] < FEW_VALUES]:
        text = f"under {FEW_VALUES} pairs at {name_heights(few)} make these figures uncertain"
        warnings.append(finding("few_values", text))
    if poor := [row["height"] for row in rows if (row["speed"]["r"] or 1) < POOR_R]:
        text = f"R is under {POOR_R} at {name_heights(poor)}; check the clocks, the heights and the mast's wake"
        warnings.append(finding("poor_correlation", text))
    if all(row["speed"]["rmse"] == 0 for row in rows):
        cure = "choose them with --instrument and --mast-instrument"
        warnings.append(finding("same_source", "both sides hold the same speeds", cure))
    if turned := [row["height"] for row in rows if row["direction"] and abs(row["direction"]["bias"]) > LARGE_TURN]:
        text = f"the directions differ by over {LARGE_TURN:g}° at {name_heights(turned)}; check each one's north"
        warnings.append(finding("directions_differ", text))
    reversals = {
        row["height"]: turn["reversed"]
        for row in rows
        if (turn := row["direction"]) and turn["reversed"] >= max(MANY_REVERSED, LEAST_REVERSED / turn["n"])
    }
    if reversals:
        text = (
            f"up to {per_cent(max(reversals.values()))} of the directions at {name_heights(list(reversals))} are "
            "turned by 180°; a continuous-wave lidar takes the wind's sign from a vane of its own, which can err"
        )
        warnings.append(finding("directions_reversed", text, "check that vane before using the lidar's sectors"))
    if bounds := sum(row["gust_lower_bounds"] for row in rows):
        text = f"{bounds} of the lidar's gusts are only lower bounds, which lowers the gust bias"
        warnings.append(detail("gust_lower_bounds", text))
    if not any(row["gust"] for row in rows):
        warnings.append(detail("no_gusts", "gusts are not compared: both sides need them"))
    if not any(row["by_sector"] for row in rows):
        warnings.append(detail("no_direction", "there is no wind direction, so there are no sectors"))
    if not any(row["by_cnr"] for row in rows):
        warnings.append(detail("no_cnr", "the lidar has no CNR, so there are no thresholds"))
    return warnings
