"""`process` on many small NetCDF files: python -m tests.bench.many_files (Linux only, in a clone with its history).

Its time is set against that of release 1.1.0, which is built from git. With GUSTLINE_SAMPLES set, copies of a real
file are timed too. The inputs are kept in build/bench.
"""

import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

import gustline
from tests.bench import windcube_files
from tests.bench.peers import ARCHIVE, INPUTS, NETCDF_FILES, measure, processing

RELEASE = "db1cdf9"
LEAST_RATIO = 2.5
ROUNDS = 3
FEW_FILES, MANY_FILES = 10_000, 100_000
MOST_BYTES_A_FILE = 1000
# Prints where the program is, and a checksum of the rays that it reads from one file.
RAYS = """
import sys, zlib, gustline.rays.formats as formats, gustline_edge.retrieval.ckernel as kernel
print(formats.__file__, kernel.__file__, zlib.crc32(b"".join(formats.frames(sys.argv[1], True))), sep="\\n")
"""


def release():
    """The words that run a command with the release in place of this tree."""
    folder = (INPUTS / RELEASE).absolute()
    if not (folder / "built").exists():
        folder.mkdir(exist_ok=True)
        tree = subprocess.run(["git", "archive", RELEASE], stdout=subprocess.PIPE, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
        install = ["pip", "install", "--quiet", "--no-deps", "--upgrade", "--target", folder / "installed", folder]
        subprocess.run([sys.executable, "-m", *install], check=True)
        (folder / "built").touch()
    return [shutil.which("env"), f"PYTHONPATH={folder / 'installed'}"]


def against_the_release(title, folder):
    """The two run in turn, so that both meet the same load."""
    old = release()
    reading = [sys.executable, "-c", RAYS, min(folder.iterdir())]
    theirs, ours = (subprocess.check_output([*words, *reading], text=True).splitlines() for words in (old, []))
    assert all(RELEASE in place for place in theirs[:2]), theirs
    assert ours[2] == theirs[2], "the rays differ"
    times, winds = {"old": [], "new": []}, {}
    for _ in range(ROUNDS):
        for side, words in (("old", old), ("new", [])):
            times[side].append(measure([*words, *processing(folder)])[0])
            winds[side] = gustline.open_source(ARCHIVE).speed.sel(height=200, method="nearest")
    assert abs(winds["new"] - winds["old"]).max() < 0.01
    assert winds["new"].count() == winds["old"].count() > 0
    old_ms, new_ms = (1000 * statistics.median(times[side]) / NETCDF_FILES for side in ("old", "new"))
    print(f"{NETCDF_FILES} {title}: {new_ms:.1f} ms a file, release 1.1.0 {old_ms:.1f} ms, {old_ms / new_ms:.1f} times")
    assert old_ms / new_ms >= LEAST_RATIO


def memory():
    peak_mib = {}
    for count in (FEW_FILES, MANY_FILES):
        folder = windcube_files.generated(INPUTS / f"windcube-{count}", count, gates=4, has_other_variables=False)
        _, peak_mib[count], printed = measure(processing(folder))
        assert printed.startswith(f"{count} file(s), {15 * count} rays")
        shutil.rmtree(folder)
        print(f"{count} small files: {peak_mib[count]:.0f} MiB")
    growth = (peak_mib[MANY_FILES] - peak_mib[FEW_FILES]) * 2**20 / (MANY_FILES - FEW_FILES)
    print(f"  {growth:.0f} bytes for each further file")
    assert growth < MOST_BYTES_A_FILE


if __name__ == "__main__":
    INPUTS.mkdir(parents=True, exist_ok=True)
    against_the_release("generated files", windcube_files.generated(INPUTS / "windcube-sweeps", NETCDF_FILES))
    if samples := os.environ.get("GUSTLINE_SAMPLES"):
        real = min(Path(samples, "rays/windcube_scanning").glob("DWL*dbs*"))
        copies = windcube_files.repeated(real, INPUTS / "windcube-real", NETCDF_FILES)
        against_the_release("copies of a real file", copies)
    memory()
