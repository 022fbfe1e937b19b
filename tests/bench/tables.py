"""`open_source` beside bare pandas, on generated tables: python -m tests.bench.tables [--ten-times] (Linux only).

Each figure is the best of three whole processes, run in turns, with the files in the page cache.
The inputs are kept in build/bench. With GUSTLINE_SAMPLES set, the ten years are Cabauw's.
"""

import lzma
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

INPUTS = Path("build/bench")
HEIGHTS = np.arange(40, 221, 20)
BLOCK = (
    "Vhm# dVh# VhMax# VhMin# Azim# um# du# vm# dv# wm# dw# CNRm dCNR CNRmax CNRmin spectral_broadening "
    "dspectral_broadening Avail.# "
).replace(" ", "\t")
SETTINGS_LINES = 50
SIXTEEN_MONTHS_DAYS = 486
MOST_MIB = 400
# A child's peak memory starts from its parent's, so a bare interpreter stands between the two.
MEASURE = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""
OURS = """
import sys, gustline
sys.modules["dask"] = None  # as in the commands; xarray would load it where the `cluster` extra is installed
print(gustline.open_source(sys.argv[1]).nbytes / 2**20)
"""
PANDAS_LOOP = f"""
import pathlib, sys, pandas
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    pandas.read_csv(path, sep="\\t", skiprows={SETTINGS_LINES + 3}, encoding="latin-1")
"""
PANDAS_FILE = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'], index_col='time')"


def winds(rows, heights, random):
    """Speeds and directions by row and height, which wander as weather does."""
    wind = lfilter([0.5], [1, -0.995], random.normal(size=(2, rows))) + np.array([[3], [1]])
    speed = np.hypot(*wind)[:, None] * (heights / 100) ** 0.15 * random.normal(1, 0.02, (rows, heights.size))
    return speed, (np.degrees(np.arctan2(*wind))[:, None] + random.normal(0, 2, speed.shape)) % 360


def windcube_days(days):
    """A WindCube v1's daily files of 2-minute rows. A month of values is repeated under later dates.

    As in a real campaign, the upper heights often have no signal, some maxima are spikes, and in every other week
    the rows end after the second height.
    """
    folder = INPUTS / f"windcube-{days}-days"
    if folder.exists():
        return folder
    random, rows = np.random.default_rng(0), 720 * 30
    speed, direction = winds(rows, HEIGHTS, random)
    deviation, noise = 0.1 * speed + 0.1, random.normal(0, 0.3, (6, *speed.shape))
    gust = speed + 2.5 * deviation + 25 * (random.random(speed.shape) < 0.0005)
    block = [speed, deviation, gust, 0.7 * speed, direction, speed, deviation, -speed, deviation, noise[0], deviation]
    block += [*(noise[1:5] - [[[15]], [[-1]], [[12]], [[18]]]), 1 + noise[5], deviation, 0 * speed + 100]
    values = np.stack(block, axis=2)
    values[(200 + 150 * np.sin(np.arange(rows) / 150))[:, None] < HEIGHTS] = np.nan
    form = "%.2f\t" * 4 + "%.1f\t" + "%.3f\t" * 6 + "%.2f\t" * 4 + "%.3f\t%.3f\t%.2f\t"
    lines = [
        "\t".join(form % tuple(level) for level in row[: 2 if at // 720 % 15 < 7 else None]).replace("nan", "NaN")
        for at, row in enumerate(values)
    ]
    names = "Date\tWiperCount\tTm\t" + "\t".join(BLOCK.replace("#", str(at + 1)) for at in range(HEIGHTS.size))
    partial = INPUTS / "partial-windcube"
    partial.mkdir(parents=True, exist_ok=True)
    for number, day in enumerate(pd.date_range("2016-01-01", periods=days)):
        header = ["ID System=WLS7-0000", "Altitudes(m)=\t" + "\t".join(map(str, HEIGHTS)), f"InitialDate/Time={day}"]
        header += [f"Setting{line}(°)=0.0" for line in range(SETTINGS_LINES)]
        stamps = (day + pd.to_timedelta(2 * np.arange(1, 721), "min")).strftime("%d/%m/%Y %H:%M:%S")
        body = (f"{stamp}\t0\t21.5\t{line}" for stamp, line in zip(stamps, lines[number % 30 * 720 :], strict=False))
        (partial / f"{day:%Y_%m_%d}.sta").write_bytes("\r\n".join([*header, names, *body, ""]).encode("latin-1"))
    return partial.rename(folder)


def one_file(years):
    """A tall mast's 10-minute rows in one CSV."""
    real = Path(os.environ.get("GUSTLINE_SAMPLES", "absent"), "tall/cabauw_2008_2018.csv.xz")
    is_real = years == 10 and real.exists()
    path = INPUTS / ("cabauw.csv" if is_real else f"mast-{years}y.csv")
    if not path.exists() and is_real:
        path.write_bytes(lzma.decompress(real.read_bytes()))
    elif not path.exists():
        heights, times = (
            np.array([10, 20, 40, 80, 140, 200]),
            pd.date_range("1950", periods=52560 * years, freq="10min"),
        )
        speed, direction = winds(times.size, heights, np.random.default_rng(0))
        names = [f"{name} {height}m" for name in ("speed", "direction", "temperature") for height in heights]
        table = pd.DataFrame(np.c_[speed.round(2), direction.round(), (speed + 5).round(1)], times, names)
        table.to_csv(path, index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ")
    return path


def measure(program, source):
    """The wall time (s), processor time (s) and peak memory (MiB) of a Python process, and the numbers it printed."""
    command = [sys.executable, "-c", MEASURE, sys.executable, "-c", program, source]
    numbers = list(map(float, subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()))
    return numbers[-3:] + numbers[:-3]


def compare(title, source, peer, runs=3):
    pairs = [(measure(OURS, source), measure(peer, source)) for _ in range(runs)]
    (*ours, dataset_mib), theirs = (np.min(each, axis=0) for each in zip(*pairs, strict=True))
    megabytes = sum(path.stat().st_size for path in (source.iterdir() if source.is_dir() else [source])) / 1e6
    print(f"{title}, {megabytes:.0f} MB")
    for what, unit, our, their in zip(("wall", "processor", "memory"), ("s", "s", "MiB"), ours, theirs, strict=True):
        print(f"  {what:10} {our:7.2f} {unit:3}   pandas {their:7.2f} {unit:3}   {our / their:.2f} times")
    print(f"  apart from the Dataset of {dataset_mib:.0f} MiB: {ours[2] - dataset_mib:.0f} MiB (at most {MOST_MIB})")


if __name__ == "__main__":
    INPUTS.mkdir(parents=True, exist_ok=True)
    compare("sixteen months of a WindCube's 2-minute files", windcube_days(SIXTEEN_MONTHS_DAYS), PANDAS_LOOP)
    compare("ten years in one CSV", one_file(10), PANDAS_FILE)
    if "--ten-times" in sys.argv:
        compare("ten times as many WindCube files", windcube_days(10 * SIXTEEN_MONTHS_DAYS), PANDAS_LOOP, runs=1)
        compare("a century in one CSV", one_file(100), PANDAS_FILE, runs=1)
