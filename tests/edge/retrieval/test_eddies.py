"""The variances that a summary carries for the point values, in winds that can be worked out on paper."""

import numpy as np
import pytest

from gustline_edge.retrieval import ckernel, flags, pykernel, summary
from tests.edge import made_rays as made

pytestmark = pytest.mark.parametrize("kernel", [ckernel, pykernel])


def variances(scan, kernel):
    found = made.wind(scan, kernel=kernel)
    return {name: 10 ** (value / 10) for name, value in found.items() if "variance" in name and value is not None}


def test_a_slow_scan_measures_a_ripple_along_its_circle_and_not_the_noise(kernel):
    """A ripple of amplitude 1 and wavelength 24° has the covariance cos(360° d / 24°) / 2 at a distance d."""
    scan = made.cone(288, gates=1).blow().roughen(0.2)
    scan.velocity += np.sin(np.radians(15 * scan.azimuth))[:, None]
    found, next_ray, over_arc = variances(scan, kernel), np.cos(np.radians(15)) / 2, np.cos(np.radians(120)) / 2
    assert found["cone_variance"] == pytest.approx(next_ray, rel=0.06)
    assert found["arc_variance"] == pytest.approx(next_ray - over_arc, rel=0.06)
    assert found["speed_variance"] < 0.005


def test_a_slow_scan_measures_the_spread_of_its_revolutions(kernel):
    scan = made.cone(288, gates=1)
    scan.blow(np.where(scan.time < 144, 9, 11)).roughen(0.1)
    assert variances(scan, kernel)["speed_variance"] == pytest.approx(1, rel=0.06)


def test_dbs_measures_the_spread_of_w_and_the_scatter_about_each_cycle(kernel):
    scan = made.dbs(gates=1)
    found = variances(scan.blow(w=0.5 * (-1) ** (np.arange(len(scan.time)) // 5)).roughen(0.2), kernel)
    assert found["vertical_variance"] == pytest.approx(0.25, rel=0.15)
    assert found["residual_variance"] == pytest.approx(0.04, rel=0.2)


@pytest.mark.parametrize("share", [0.04, 0.1])
def test_a_few_bad_estimates_leave_the_variances_near_their_true_values(kernel, share):
    scan = made.dbs(gates=5)
    cycle = np.arange(len(scan.time)) // 5
    scan.blow(15 + np.sin(cycle / 4), w=0.5 * np.sin(cycle / 3)).roughen(0.3).spoil(share)
    (only,), _ = made.retrieve(scan, kernel)
    found = {name: np.array(summary.column(only, name), float) for name in summary.COLUMNS}
    # Five beams at 62° pass a ray's noise on to the speed 1.5 times, and to w 0.5 times.
    assert found["speed_std"] == pytest.approx(np.hypot(0.5**0.5, 0.45), rel=0.2)
    assert 10 ** (found["vertical_variance"] / 20) == pytest.approx(np.hypot(0.5 * 0.5**0.5, 0.15), rel=0.25)
    # A bad estimate that falls near the sine stays in, and widens the scatter of its gate.
    assert np.median(10 ** (found["residual_variance"] / 20)) == pytest.approx(0.3, rel=0.2)


@pytest.mark.parametrize("rays_apart", [21, 101])
def test_two_bad_estimates_that_fit_a_gale_are_no_gust_and_no_turbulence(kernel, rays_apart):
    scan = made.dbs(gates=1)
    speed = 10 + np.sin(scan.time / 9)
    scan.blow(speed, 270).roughen(0.02)
    scan.velocity[[400, 402], 0] = 17, -17
    scan.velocity[1::rays_apart, 0] = 12
    found = made.wind(scan, kernel=kernel)
    assert (found["scalar_speed"], found["speed_std"]) == pytest.approx((speed.mean(), speed.std()), abs=0.04)
    assert (found["gust"], found["flags"]) == (pytest.approx(11, abs=0.2), flags.GUST_LOWER_BOUND)


def test_the_swept_share_travels_with_the_summary_where_it_is_set(kernel):
    scan = made.fast(30, gates=1).blow()
    assert made.retrieve(scan, kernel, swept_share=0.8)[0][0]["sw"] == 800
    assert "sw" not in made.retrieve(scan, kernel)[0][0]


def test_three_beams_leave_no_variance(kernel):
    found = made.wind(made.dbs((0, 120, 240), cycles=240, gates=1).blow().roughen(0.2), kernel=kernel)
    assert found["speed"] == pytest.approx(10, abs=0.1)
    assert found["residual_variance"] is None
