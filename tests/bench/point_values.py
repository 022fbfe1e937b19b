"""The point values and the measured ones against a sonic: python -m tests.bench.point_values [CACHE_FOLDER]

None of these seeds, and no box with these parameters, was used to fit the model. The cache keeps the
summaries, so that a change of the model is judged in seconds; empty it when the retrieval changes.
"""

import pickle
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from tests.bench import turbulence_boxes
from tests.host.science.point import flights, other_lidar

BOXES = {
    "stable (17 m, 2.8)": partial(turbulence_boxes.mann, 17, 2.8, seed=1501),
    "neutral (35 m, 3.7)": partial(turbulence_boxes.mann, 35, 3.7, seed=1502),
    "neutral (58 m, 3.2)": partial(turbulence_boxes.mann, 58, 3.2, seed=1503),
    "unstable (92 m, 2.1)": partial(turbulence_boxes.mann, 92, 2.1, seed=1504),
    "unstable (120 m, 2.4)": partial(turbulence_boxes.mann, 120, 2.4, seed=1505),
    "Kaimal (40 m)": partial(turbulence_boxes.kaimal, 40, seed=1506),
}
# name: the rays, whether the beam turns while it measures, and the swept share that is stated
SCANS = {
    "slow": ("slow", True, 0),
    "fast": ("fast", True, 0),
    "fast, swept share 1": ("fast", True, 1),
    "fast, beam still": ("fast", False, 0),
    "DBS": ("dbs", False, 0),
    "DBS, four beams": ("dbs4", False, 0),
}
# name: the ranges of the speed (m/s) and of the intensity, and the number of windows
# No storms: a box would pass several times in a window, and the same eddies met again give too low a peak.
WINDS = {"2.5-4.5": ((2.5, 4.5), (0.08, 0.22), 12), "4-16": ((4, 16), (0.06, 0.18), 30)}
HEIGHTS_M = (50, 60, 70, 90, 100, 110, 160, 180, 200)  # each three are scored together
OTHER_FIELDS = {
    "gustline sim (33.6 m)": partial(flights.mann_window, 33.6),
    "gustline sim (100 m)": partial(flights.mann_window, 100),
    "flattened (100 m)": partial(flights.other_window, "flattened", 100),
}
OTHER_SCANS, OTHER_WINDOWS, FIRST_SEED = {"slow": "slow", "fast": "fast", "DBS": "dbs"}, 60, 7000
GUST_MARGIN_M_S, DEVIATION_MARGIN = 0.1, 0.07  # by which a point value may be further off than the measured one


@cache
def box(name):
    box.cache_clear()  # one at a time, since each takes 150 MB
    return BOXES[name]()


def box_window(field, scan, wind, number):
    """The summary and the truths of one window, with a gate, a pulse and noise of its own."""
    random = np.random.default_rng([*f"{field} {scan} {wind}".encode(), number])
    (rays, turns, swept_share), (speeds, intensities, _) = SCANS[scan], WINDS[wind]
    speed, direction, intensity = random.uniform(*speeds), random.uniform(0, 360), random.uniform(*intensities)
    air = turbulence_boxes.Air(box(field), HEIGHTS_M, speed, direction, intensity, random)
    beams = other_lidar.beams(rays, 0, other_lidar.WINDOW_S)
    gate_m = int(random.choice([18, 30, 48]))
    velocity = air.radial(beams if turns else beams._replace(arc_deg=0), gate_m, pulse_m=random.uniform(20, 30))
    velocity += random.normal(0, random.uniform(0.03, 0.2), velocity.shape)
    return flights.retrieved(beams, velocity, HEIGHTS_M, gate_m, swept_share=swept_share), air.sonics()


def other_window(field, scan, number):
    return OTHER_FIELDS[field](OTHER_SCANS[scan], (18, 48)[number % 2], FIRST_SEED + number)


def cases():
    """The name of each case, with a function that flies a window of it, and the number of windows."""
    for field in BOXES:
        for scan in SCANS:
            for wind, (*_, windows) in WINDS.items():
                yield (scan, field, wind), partial(box_window, field, scan, wind), windows
    for field in OTHER_FIELDS:
        for scan in OTHER_SCANS:
            yield (scan, field, "4-16"), partial(other_window, field, scan), OTHER_WINDOWS


def scores(data):
    """RMSDs in m/s, and the rest as shares of the sonic's."""
    has_dissipation = "dissipation_rate" in data and "true_dissipation_rate" in data
    return {
        "gust": flights.gust_rmsd(data, "gust", ...),
        "point_gust": flights.gust_rmsd(data, "point_gust", ...),
        "speed_std": float(data.speed_std.mean() / data.true_speed_std.where(data.speed_std.notnull()).mean()),
        "point_speed_std": 1 + flights.bias(data, "point_speed_std", ...),
        "point_tke": 1 + flights.bias(data, "point_tke", ...),
        "dissipation_rate within 2": flights.within_factor_2(data, ...) if has_dissipation else np.nan,
    }


def all_scores(folder):
    """A row for each case and each third of the heights."""
    rows = {}
    for name, fly, windows in cases():
        path = folder / f"{' '.join(name)}.pickle"
        flown = pickle.loads(path.read_bytes())[:windows] if path.exists() else []
        if len(flown) < windows:
            flown += map(fly, range(len(flown), windows))
            path.write_bytes(pickle.dumps(flown))
        data = flights.opened(flown)
        if "speed_std" not in data:  # a slow scan gives none, so that of its revolutions' speeds stands in
            data["speed_std"] = data.gust.dims, np.sqrt([flights.variance(one, "speed_variance") for one, _ in flown])
        for heights in np.split(data.height.values, 3):
            rows[*name, round(heights.mean())] = scores(data.sel(height=heights))
    table = pd.DataFrame(rows.values(), list(rows), dtype=float)
    return table.set_axis(pd.MultiIndex.from_tuples(table.index, names=["scan", "field", "wind", "height"]))


def show(table):
    by_case = table.groupby(["scan", "field", "wind"], sort=False)
    print("Simulated. Each cell gives the low, the middle and the high heights.")
    print(by_case.agg(lambda cell: " / ".join(f"{value:.2f}" for value in cell.dropna())).to_string())

    worse = pd.DataFrame({"gust": table.point_gust - table.gust})
    worse["deviation"] = abs(table.point_speed_std - 1) - abs(table.speed_std - 1)
    in_boxes = table.index.get_level_values("field").isin(BOXES)
    print("\nIn the boxes: the mean RMSD and the mean distance from the sonic's deviation, measured and inferred")
    means = table[["gust", "point_gust"]].join(abs(table[["speed_std", "point_speed_std"]] - 1))[in_boxes]
    print(means.groupby(["scan", "wind"], sort=False).mean().round(2).to_string())
    print("\nIn the boxes: the most by which a point value is further off than the measured one")
    print(worse[in_boxes].groupby("scan", sort=False).max().round(2).to_string())
    missed = worse[(worse.gust > GUST_MARGIN_M_S) | (worse.deviation > DEVIATION_MARGIN)]
    print(f"\n{len(missed)} of {len(table)} cells are over {GUST_MARGIN_M_S} m/s or {DEVIATION_MARGIN} further off")
    if len(missed):
        print(missed.round(3).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        cache_folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        cache_folder.mkdir(parents=True, exist_ok=True)
        show(all_scores(cache_folder))
