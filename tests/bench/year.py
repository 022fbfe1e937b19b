"""How long years of 40-height summaries take to store, open, export and report: python -m tests.bench.year [YEARS]"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import msgpack
import numpy as np

from gustline.demo.site import write_reference, write_turbine
from gustline.sources.archive import Archive
from gustline.sources.archive.reader import open_archive
from gustline_edge.retrieval.summary import COLUMNS
from gustline_sim import site_series
from tests.bench.many_files import release
from tests.bench.peers import INPUTS
from tests.host.sources.archive.made_summaries import packed

HEIGHTS = 40 + 15 * np.arange(40)
ROUNDS = 5
MOST_OF_RELEASE = 0.65  # of the time that release 1.1.0 takes for the report


def summaries(year, years):
    """A slow scan's summaries of the simulated year, over and over."""
    towards = np.radians(year.direction + 180)
    u, v = year.speed * np.sin(towards), year.speed * np.cos(towards)
    variance = year.speed_std**2
    values = {"u": u, "v": v, "w": np.random.default_rng(0).normal(0, 0.1, u.shape), "gust": year.gust}
    values |= {"cnr": year.cnr, "tke": variance, "uw": -0.01 * u * variance, "vw": -0.01 * v * variance}
    values |= {"speed_uncertainty": 0.1 * year.speed_std, "availability": np.ones(u.shape)}
    shares = {"speed_variance": 0.2, "cone_variance": 0.45, "arc_variance": 0.12}
    values |= {name: 10 * np.log10(share * variance) for name, share in shares.items()}
    columns = {
        key: np.rint((values[name] - offset) / step).clip(np.iinfo(code).min + 1, np.iinfo(code).max - 1).astype(code)
        for name, (key, code, step, offset) in COLUMNS.items()
        if name in values
    }
    first = msgpack.unpackb(packed(u=[0] * len(HEIGHTS), lowest=int(HEIGHTS[0]), step=int(HEIGHTS[1] - HEIGHTS[0])))
    first["p"] = [1000, 200, 8, 30000, -1, 0]  # how the scan sampled the air, for the point values
    for window in range(years * len(u)):
        cells = {key: column[window % len(u)].tobytes() for key, column in columns.items()}
        yield msgpack.packb(first | cells | {"t": first["t"] + 600 * window, "seq": window + 1})


def with_steep_scan(slow):
    """Each summary, and one of a steep scan with other heights in the same window."""
    for summary in slow:
        yield summary
        yield msgpack.packb(msgpack.unpackb(summary) | {"el": 7500, "z0": 66_000, "dz": 25_000_000, "n": 900})


def timed(what, work, *arguments):
    def processor_s():
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    clock, processor = time.perf_counter(), processor_s()
    result = work(*arguments)
    print(f"{what:32}{time.perf_counter() - clock:7.2f} s, {processor_s() - processor:7.2f} s of processor time")
    return result


def gustline(*arguments, prefix=()):
    subprocess.run([*prefix, sys.executable, "-m", "gustline", *arguments], check=True, capture_output=True)


def against_the_release(arguments):
    """The report in turn with that of release 1.1.0, so that both meet the same load."""
    INPUTS.mkdir(parents=True, exist_ok=True)
    prefixes, times = {"release": release(), "now": []}, {"release": [], "now": []}
    for _ in range(ROUNDS):
        for side, prefix in prefixes.items():
            clock = time.perf_counter()
            gustline(*arguments, prefix=prefix)
            times[side].append(time.perf_counter() - clock)
    # Each round is its own comparison, since the load on a shared machine changes from one minute to the next.
    ratios = [now / then for then, now in zip(*times.values(), strict=True)]
    then_s, now_s, ratio = map(statistics.median, (*times.values(), ratios))
    print(f"the report takes {now_s:.2f} s, and release 1.1.0 {then_s:.2f} s")
    print(f"  {ratio:.2f} of its time in the median round, of", *(f"{each:.2f}" for each in ratios))
    assert ratio <= MOST_OF_RELEASE


def main(years):
    year = site_series("land", heights_m=tuple(HEIGHTS))
    with tempfile.TemporaryDirectory() as folder, Archive(Path(folder, "site.db")) as archive:
        timed(f"pack and store {years} year(s)", archive.add, summaries(year, years))
        data = timed("open", open_archive, archive.path)
        np.testing.assert_allclose(data.speed[: len(year.time)], year.speed, atol=0.01)
        mean = f"at 100 m is {data.speed.sel(height=100).mean():.2f} m/s"
        write_reference(Path(folder, "reference.csv"), replace(year, time=data.time.values[: len(year.time)]))
        write_turbine(Path(folder, "turbine.csv"))
        del data
        report = ["report", archive.path, "--out", f"{folder}/site.html"]
        timed("gustline report", gustline, *report)
        assert mean in Path(folder, "site.html").read_text()
        assessment = ["--reference", f"{folder}/reference.csv", "--power-curve", f"{folder}/turbine.csv"]
        timed("the same, with the assessment", gustline, *report, "--hub-height", "150", *assessment)
        assert "long-term mean speed at 150 m" in Path(folder, "site.html").read_text()
        for suffix in ("nc", "parquet", "csv") if years == 1 else ():
            timed(f"gustline export to .{suffix}", gustline, "export", archive.path, "--out", f"{folder}/site.{suffix}")
        if years == 1:
            against_the_release([*report, "--hub-height", "150", *assessment])
            archive.add(with_steep_scan(summaries(year, 1)))
            timed("open, with two scans a window", open_archive, archive.path)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
