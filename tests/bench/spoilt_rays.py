"""What hard targets and bad estimates do to a window, against the same simulated rays without them.

From the checkout: `python -m tests.bench.spoilt_rays`.
"""

import copy

import numpy as np

import gustline_sim as sim
from gustline_edge.retrieval import flags, summary
from tests.edge import made_rays as made

SPEEDS_M_S = (2, 4, 9, 16)
SEEDS = range(100, 105)
GATES = 7
SCANS = {"DBS": sim.dbs(), "fast": sim.fast_vad(), "slow": sim.slow_vad(), "24 beams": sim.stepped_vad(24)}
# name: what it does to a scan, and the gates that it spoils
TARGETS = {
    "mast": (lambda scan: scan.block(0, 20, [3]), [3]),
    "faint mast": (lambda scan: scan.block(0, 20, [3], echo_db=9), [3]),
    "tree": (lambda scan: scan.block(0, 50, [2, 3], echo_db=13, sway=0.35).shade(0, 50, 4, 0.4), [2, 3, 4, 5, 6]),
}


def flown(pattern, speed, seed):
    """One window of rays in 13 % turbulence, from a direction that the seed picks."""
    air = sim.Atmosphere(
        speed=speed, intensity=0.13, direction=np.random.default_rng([seed, speed]).uniform(0, 360), seed=seed
    )
    blocks = list(sim.Lidar(pattern, gates=GATES).measure(air, 576))
    joined = {
        name: np.concatenate([getattr(block, name) for block in blocks])
        for name in ("elapsed_s", "azimuth", "elevation", "velocity", "cnr_db")
    }
    scan = made.Scan(joined["elapsed_s"], joined["azimuth"], joined["elevation"], GATES)
    scan.velocity, scan.cnr = joined["velocity"], joined["cnr_db"]
    return scan


def columns(scan):
    (only,), _ = made.retrieve(scan)
    found = {name: np.array(summary.column(only, name), float) for name in summary.COLUMNS}
    return found | {"speed": np.hypot(found["u"], found["v"])}


def show_targets(name, scans):
    for target, (spoil, gates) in TARGETS.items():
        errors, named = [], []
        for scan in scans:
            found = columns(spoil(copy.deepcopy(scan)))
            errors += list(100 * np.abs(found["speed"] / columns(scan)["speed"] - 1)[gates])
            named.append((found["flags"].astype(int) & flags.BLOCKED).any())
        given = np.array(errors)[np.isfinite(errors)]
        print(
            f"{name}, {target}: {len(given) / len(errors):.0%} given, {np.sqrt(np.mean(given**2)):.1f} % rms, "
            f"{np.mean(given <= 4):.0%} within 4 %, worst {given.max():.1f} %; named in {np.mean(named):.0%} of windows"
        )


def show_bad_estimates(scans):
    for share in (0.04, 0.1, 0.15):
        pairs = [(columns(copy.deepcopy(scan).spoil(share, seed)), columns(scan)) for seed, scan in enumerate(scans)]
        ratios = np.ravel([spoilt["speed_std"] / clean["speed_std"] for spoilt, clean in pairs])
        kept = np.isfinite([spoilt["residual_variance"] for spoilt, _ in pairs]).mean()
        median, high = np.nanpercentile(ratios, [50, 95])
        print(
            f"DBS, {share:.0%} bad: variances in {kept:.0%}; speed_std times {median:.2f}, and under {high:.2f} in 95 %"
        )


def main():
    for name, pattern in SCANS.items():
        scans = [flown(pattern, speed, seed) for speed in SPEEDS_M_S for seed in SEEDS]
        show_targets(name, scans)
        if name == "DBS":
            show_bad_estimates(scans)


if __name__ == "__main__":
    main()
