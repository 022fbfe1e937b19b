"""Gustline beside its peers, on generated inputs: python -m tests.bench.peers PYTHON_OF_THE_PEERS (Linux only).

Two programs that are compared run in turn, so that both meet the same load, with the files in the page cache. On one
core the time is processor time, which other work on the machine disturbs least. The inputs are kept in build/bench.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import gustline
import gustline_sim as sim
from gustline_edge.retrieval import ckernel
from tests.bench import windcube_files
from tests.bench.climate import likelihood_against_scipy

INPUTS = Path("build/bench")
ARCHIVE = INPUTS / "archive.db"
GUSTLINE = [sys.executable, "-m", "gustline"]
AIR = sim.Atmosphere(speed=10)
GATES = 100
NETCDF_FILES = 1000
SCANS = {"slow VAD": (sim.slow_vad(), 4), "stepped VAD": (sim.stepped_vad(), 24), "fast VAD": (sim.fast_vad(), 4)}
# A child's peak memory starts from its parent's, so a bare interpreter stands between the two.
MEASURE = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
wall_s = time.perf_counter() - start
print(wall_s if len(os.sched_getaffinity(0)) > 1 else usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def measure(command, runs=1, cores=1):
    """The least time of a whole process, its peak MiB, and the last line that it printed."""
    allowed, results = sorted(os.sched_getaffinity(0))[:cores], []
    for _ in range(runs):
        ARCHIVE.unlink(missing_ok=True)
        done = subprocess.run(
            [sys.executable, "-c", MEASURE, *map(str, command)],
            capture_output=True,
            text=True,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        assert done.returncode == 0, done.stderr
        *printed, figures = done.stdout.splitlines()
        results.append((*map(float, figures.split()), printed[-1]))
    return min(results)


def in_turn(theirs, ours, rounds=5):
    """What `measure` gives for the run of median time of each command. The archive of `ours` is left."""
    runs = [(measure(theirs), measure(ours)) for _ in range(rounds)]
    return [sorted(side)[rounds // 2] for side in zip(*runs, strict=True)]


def rays(name, scan, hours, air=AIR):
    """A folder of Halo files, whose gates above 1000 m are noise, and its size in MB."""
    folder = INPUTS / f"{name.split()[0]}-{hours}h"
    if not folder.exists():
        print(f"(writing {hours} h of {name})", file=sys.stderr)
        partial = INPUTS / "partial"
        shutil.rmtree(partial, ignore_errors=True)
        sim.write_files(sim.Lidar(scan, gates=GATES).measure(air, hours * 3600), partial, "halo")
        partial.rename(folder)
    return folder, sum(path.stat().st_size for path in folder.rglob("*.hpl")) / 1e6


def processing(folder):
    return [*GUSTLINE, "process", folder, "--archive", ARCHIVE]


def without_start_up(folder):
    ARCHIVE.unlink(missing_ok=True)
    start = time.process_time()
    result = gustline.process(folder, ARCHIVE)
    return time.process_time() - start, result["counters"]


def merely_reading(folder):
    """The time to read the files into one buffer of the decoder's size, and do nothing with them."""
    buffer, start = bytearray(ckernel.CHUNK), time.process_time()
    for path in folder.rglob("*.hpl"):
        with open(path, "rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
    return time.process_time() - start


def instructions(folder):
    """Those of the whole process, less those of one that has nothing to read."""
    counts = []
    for command in (processing(folder), [*GUSTLINE, "process", "--help"]):
        tool = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={INPUTS / 'callgrind'}"]
        report = subprocess.run([*tool, *map(str, command), "--jobs", "1"], capture_output=True, text=True, check=True)
        counts.append(int(re.search(r"Collected : (\d+)", report.stderr)[1]))
    return counts[0] - counts[1]


def against_doppy(peer, name, scan, hours):
    folder, megabytes = rays(name, scan, hours)
    (their_s, their_mib, printed), (our_s, our_mib, _) = in_turn([*peer, "doppy", folder], processing(folder))
    theirs = json.loads(printed)
    inner_s, counted = sorted((without_start_up(folder) for _ in range(5)), key=lambda run: run[0])[2]
    ours = gustline.open_source(ARCHIVE).sel(height=theirs["height"], method="nearest")
    truth = sim.sonic(AIR, float(ours.height), window_s=hours * 3600).speed
    speeds = float(ours.speed.mean()), theirs["speed"]
    assert max(abs(speed / truth - 1) for speed in speeds) < 0.05, (speeds, truth)
    print(f"{name}, {hours} h, {megabytes:.0f} MB")
    print(f"  whole process     {our_s:6.2f} s   doppy {their_s:6.2f} s   {their_s / our_s:.1f} times")
    their_s = theirs["seconds"]
    print(f"  without start-up  {inner_s:6.2f} s   doppy {their_s:6.2f} s   {their_s / inner_s:.1f} times")
    reading_s = min(merely_reading(folder) for _ in range(5))
    print(
        f"  merely reading    {reading_s:6.2f} s   {their_s / reading_s:.0f} times faster than doppy without start-up"
    )
    cores = len(os.sched_getaffinity(0))
    if cores > 1:
        print(f"  on {cores:2} cores       {measure(processing(folder), runs=7, cores=cores)[0]:6.2f} s of wall time")
    print(f"  memory            {our_mib:6.0f} MiB doppy {their_mib:6.0f} MiB")
    print(f"  wind              {speeds[0]:6.2f} m/s doppy {speeds[1]:6.2f} m/s, sonic {truth:.2f} m/s")
    print(f"  revolutions       {counted['revolutions']:6}     doppy {theirs['profiles']:6}")
    if shutil.which("valgrind"):
        print(f"  instructions      {instructions(folder) / (counted['rays'] * GATES):6.0f} a sample")


def netcdf_against_doppy(peer):
    folder = windcube_files.generated(INPUTS / "windcube-sweeps", NETCDF_FILES)
    doppy = [*peer, "doppy_windcube", folder]
    (their_s, their_mib, printed), (our_s, our_mib, _) = in_turn(doppy, processing(folder), rounds=3)
    theirs = json.loads(printed)
    speed = float(gustline.open_source(ARCHIVE).speed.sel(height=theirs["height"], method="nearest").mean())
    assert max(abs(speed - 10), abs(theirs["speed"] - 10)) < 0.1, (speed, theirs)
    print(f"WindCube NetCDF, {NETCDF_FILES} files")
    print(f"  whole process     {our_s:6.2f} s   doppy {their_s:6.2f} s   {their_s / our_s:.1f} times")
    print(f"  doppy without its start-up {theirs['seconds']:6.2f} s")
    print(f"  memory            {our_mib:6.0f} MiB doppy {their_mib:6.0f} MiB")


def ten_times_the_input():
    folder, megabytes = rays("slow VAD", sim.slow_vad(), 40, sim.Atmosphere(intensity=0))
    cores = len(os.sched_getaffinity(0))
    one_s, mib, _ = measure(processing(folder), runs=2)
    alone = gustline.open_source(ARCHIVE)
    all_s, _, _ = measure(processing(folder), runs=2, cores=cores)
    assert gustline.open_source(ARCHIVE).equals(alone)
    print(f"slow VAD, 40 h, {megabytes:.0f} MB: {one_s:.2f} s and {mib:.0f} MiB on one core, {all_s:.2f} s on {cores}")


def against_brightwind(peer):
    random, heights = np.random.default_rng(0), np.arange(20, 201, 20)
    exponents = random.normal(0.2, 0.05, (160_000, 1))
    speeds = (1 + 7 * random.weibull(2, exponents.shape)) * (heights / 100) ** exponents
    np.savez(INPUTS / "table.npz", heights=heights, speeds=speeds)
    theirs = json.loads(measure([*peer, "brightwind", INPUTS / "table.npz"])[2])
    shear_exponent, start = gustline.shear_exponent, time.process_time()
    ours = shear_exponent(heights, speeds)
    our_s, their_s = time.process_time() - start, theirs["seconds"]
    np.testing.assert_allclose([ours.mean(), theirs["mean"]], exponents.mean(), rtol=1e-6)
    print(f"shear of 160,000 profiles: {our_s:.3f} s, brightwind {their_s:.1f} s, {their_s / our_s:.0f} times")


if __name__ == "__main__":
    INPUTS.mkdir(parents=True, exist_ok=True)
    peers = [os.path.abspath(sys.argv[1]), Path(__file__).with_name("peer_work.py")]
    for name, (scan, hours) in SCANS.items():
        against_doppy(peers, name, scan, hours)
    netcdf_against_doppy(peers)
    ten_times_the_input()
    likelihood_against_scipy()
    against_brightwind(peers)
    print(f"gustline --help: {measure([*GUSTLINE, '--help'], runs=5)[0]:.3f} s")
