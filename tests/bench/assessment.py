"""Long-term correction and turbulence beside brightwind: python -m tests.bench.assessment PYTHON_OF_THE_PEERS.

The input is simulated: two years of 10-minute values at one height, and 18 years of an hourly reference. Times are
processor times with the data in memory, after the imports.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gustline.science.assessment.long_term import correct_to_long_term
from gustline.science.assessment.turbulence import turbulence
from tests.host.science.assessment.made_sites import site_and_reference
from tests.host.science.climate.made_winds import dataset, weather


def timed(work, *arguments):
    runs = []
    for _ in range(5):
        start = time.process_time()
        result = work(*arguments)
        runs.append(time.process_time() - start)
    return min(runs), result


def inputs():
    hourly, reference = site_and_reference(18)
    hours = np.repeat(hourly["speed"].sel(time=slice("2020", "2021")).values, 6, axis=0)
    scatter = np.exp(0.07 * weather(len(hours), 1, 2, memory=0))
    speed = hours * scatter[:, :1]
    return dataset([100], speed, start="2020-01-01", speed_std=(0.1 * speed + 0.4) * scatter[:, 1:] ** 3), reference


def brightwinds(python, site, reference):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "winds.npz"
        np.savez(
            path,
            time=site["time"].values,
            speed=site["speed"].values[:, 0],
            std=site["speed_std"].values[:, 0],
            hours=reference["time"].values,
            reference=reference["speed"].values[:, 0],
            direction=reference["direction"].values[:, 0],
        )
        command = [python, Path(__file__).with_name("assessment_peer.py"), path]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def main(python):
    site, reference = inputs()
    theirs = brightwinds(python, site, reference)

    our_s, (ours, _, _) = timed(correct_to_long_term, site, reference)
    their_s = theirs["fit_s"] + theirs["series_s"]
    np.testing.assert_allclose(
        [ours["regression"][name] for name in ("slope", "offset", "n")], theirs["line"], rtol=1e-6
    )
    np.testing.assert_allclose([sector["slope"] for sector in ours["sectors"]], theirs["slopes"], rtol=1e-6)
    # brightwind puts the measured hours in place of the predicted ones, so the means differ a little.
    np.testing.assert_allclose(ours["mean"], theirs["mean"], rtol=1e-3)
    print(f"long-term series in 12 sectors: {our_s:.3f} s, brightwind {their_s:.2f} s, {their_s / our_s:.0f} times")
    print(
        f"  brightwind's fit alone takes {theirs['fit_s']:.2f} s; mean {ours['mean']:.4f} m/s, its {theirs['mean']:.4f}"
    )

    our_s, ours = timed(turbulence, site)
    bins = {
        row["speed"]: [row[name] for name in ("speed", "n", "mean", "p90")] for row in ours["heights"][0]["by_speed"]
    }
    np.testing.assert_allclose([bins[row[0]] for row in theirs["bins"]], theirs["bins"], rtol=1e-9)
    their_s = theirs["table_s"]
    print(f"turbulence by speed: {our_s:.3f} s, brightwind {their_s:.2f} s, {their_s / our_s:.0f} times")
    print("  brightwind's time includes the figure that it always builds")


if __name__ == "__main__":
    main(sys.argv[1])
