"""Every number of `compare`, against scipy's regression and circular statistics."""

import numpy as np
import pytest
from scipy import stats

import gustline
from gustline_edge.retrieval.flags import GUST_LOWER_BOUND
from tests.host.science.known_values import assert_holds, assert_warns, correlated, record, rms, winds

MAST = np.random.default_rng(0).uniform(4.1, 15.9, 400)


def agreement(lidar, mast):
    fit, error = stats.linregress(mast, lidar), lidar - mast
    means = {"n": mast.size, "lidar": lidar.mean(), "mast": mast.mean(), "bias_percent": 100 * error.sum() / mast.sum()}
    errors = {"bias": error.mean(), "rmse": rms(error), "mae": np.abs(error).mean()}
    line = {"slope": fit.slope, "offset": fit.intercept, "r": fit.rvalue, "r2": fit.rvalue**2}
    return {**means, **errors, **line, "origin_slope": np.linalg.lstsq(mast[:, None], lidar)[0][0]}


def test_the_agreement_as_a_whole_and_by_speed_sector_and_cnr():
    random = np.random.default_rng(0)
    mast = np.r_[random.uniform(0.2, 17.9, 595), 2, 2.99, 3, 4, 16]
    lidar = 0.97 * mast + 0.3 + random.normal(0, 0.1, 600)
    gusts, direction = [1.3 * lidar + random.uniform(0, 1, 600), 1.4 * mast], random.uniform(0, 360, 600)
    turn, cnr = random.normal(-4, 3, 600), random.uniform(-29, -11, 600)
    flags = np.where(np.arange(600) < 7, GUST_LOWER_BOUND, 0)
    result = gustline.compare(
        record([80], lidar, gust=gusts[0], direction=(direction + turn) % 360, cnr=cnr, flags=flags),
        record([80], mast, gust=gusts[1], direction=direction),
    )

    def scores(rows):
        return {"speed": agreement(lidar[rows], mast[rows]), "gust": agreement(gusts[0][rows], gusts[1][rows])}

    def through_origin(rows):
        slope, squares = np.linalg.lstsq(mast[rows, None], lidar[rows])[:2]
        return {"n": rows.sum(), "slope": slope[0], "r2": 1 - squares[0] / rows.sum() / lidar[rows].var()}

    turn = turn[mast >= 3]
    bias = stats.circmean(turn, 180, -180)
    expected = {
        **scores(mast > 0),
        "gust_lower_bounds": 7,
        "direction": {"n": turn.size, "bias": bias, "spread": rms(turn - bias), "reversed": 0},
        "acceptance": [through_origin(mast >= 2), through_origin((mast >= 4) & (mast <= 16))],
        "by_speed": [
            {"from": low, "to": low + 2, **scores((mast >= low) & (mast < low + 2))} for low in range(0, 18, 2)
        ],
        "by_sector": [
            {"from": (centre - 15) % 360, "to": centre + 15, **scores((direction - centre + 15) % 360 < 30)}
            for centre in range(0, 360, 30)
        ],
        "by_cnr": [{"threshold": least, **scores(cnr >= least)} for least in (-30, -25, -22, -20, -15)],
    }
    whole = {"height": 80, "interval_s": 600, "shift_minutes": 0, "better_shift": None, "simulated": False}
    assert_holds(result, {**whole, "heights": [expected]})
    assert [note.kind for note in result["warnings"]] == ["gust_lower_bounds"]


def scattered(r2, slope=1.0, mast=MAST):
    """A lidar whose line through the origin has this slope, and whose correlation has this square."""
    noise = winds(mast.size, seed=1)
    noise -= np.polyval(np.polyfit(mast, noise, 1), mast)
    lidar = slope * (mast + noise * np.sqrt(1 / r2 - 1) * mast.std() / noise.std())
    return gustline.compare(record([80], lidar), record([80], mast))


@pytest.mark.parametrize(
    ("slopes", "r2", "verdict"),
    [
        ((0.981, 1.019), 0.981, "best practice"),
        ((0.979, 1.021, 0.971, 1.029), 0.981, "minimum"),
        ((1,), 0.979, "minimum"),
        ((1,), 0.971, "minimum"),
        ((0.969, 1.031), 0.999, "fails"),
        ((1,), 0.969, "fails"),
    ],
)
def test_each_limit_of_acceptance(slopes, r2, verdict):
    for slope in slopes:
        assert_holds(
            scattered(r2, slope)["heights"][0]["acceptance"],
            [{"slope": float(slope), "r2": r2, "verdict": verdict}] * 2,
        )


@pytest.mark.parametrize(
    ("count", "verdict", "words"),
    [(39, None, "144"), (40, "best practice", "144"), (143, "best practice", "144"), (144, "best practice", None)],
)
def test_how_many_pairs_are_too_few(count, verdict, words):
    result = scattered(0.99, mast=MAST[:count])
    assert result["heights"][0]["acceptance"][0]["verdict"] == verdict
    assert_warns(result, "few_values", words)


@pytest.mark.parametrize(("r", "words"), [(0.899, "under 0.9 at 80 m"), (0.901, None)])
def test_a_poor_correlation_is_warned_of(r, words):
    assert_warns(scattered(r**2), "poor_correlation", words)


@pytest.mark.parametrize(
    ("turn", "count", "pairs", "kind", "words"),
    [
        (9.9, 400, 400, "directions_differ", None),
        (-10.1, 400, 400, "directions_differ", "over 10°"),
        (180, 4, 400, "directions_reversed", "1 %"),
        (180, 3, 400, "directions_reversed", None),
        (180, 3, 100, "directions_reversed", "3 %"),
        (180, 2, 100, "directions_reversed", None),
        (135, 4, 400, "directions_reversed", "1 %"),
        (134, 4, 400, "directions_reversed", None),
    ],
)
def test_directions_that_differ_are_warned_of(turn, count, pairs, kind, words):
    lidar = record([80], MAST[:pairs], direction=90 + turn * (np.arange(pairs) < count))
    assert_warns(gustline.compare(lidar, record([80], MAST[:pairs], direction=90)), kind, words)


@pytest.mark.parametrize("given", [0, 20])
def test_the_better_shift_and_the_correlations_before_and_after(given):
    mast = np.convolve(winds(420), np.ones(21) / 21, "valid")
    lidar = mast + winds(400, scale=0.3, seed=1)
    result = gustline.compare(record([80], lidar, start="2021-01-01T01"), record([80], mast), shift_minutes=given)
    lag = 6 + given // 10
    expected = {
        "minutes": -60,
        "r": np.corrcoef(lidar, mast)[0, 1],
        "r_now": np.corrcoef(lidar[:-lag], mast[lag:])[0, 1],
    }
    assert_holds(result["better_shift"], expected)


@pytest.mark.parametrize(
    ("lidar_heights", "mast_height", "upper_share"),
    [
        ((40, 160), 41, 0),
        ((40, 160), 41.5, np.log(41.5 / 40) / np.log(4)),
        ((40, 300), 297.1, 1),
    ],
)
def test_which_of_the_lidars_heights_meet_the_mast(lidar_heights, mast_height, upper_share):
    lidar = record(lidar_heights, np.column_stack([MAST, MAST + 1]))
    row = gustline.compare(lidar, record([mast_height], MAST))["heights"][0]
    assert_holds(row, {"height": mast_height, "speed": {"bias": float(upper_share)}})


def test_a_long_interval_needs_four_fifths_of_its_short_ones_and_takes_their_greatest_gust():
    speed = MAST.reshape(80, 5).copy()
    speed[0, :1] = speed[1, :2] = np.nan
    short = record(
        [80], speed.ravel(), minutes=2, gust=speed.ravel() + 2, direction=np.resize([350, 20, 5, 20, 350], 400)
    )
    long = record([80], MAST[:80], gust=MAST[:80] + 3, direction=2)
    means, peaks, mast = (
        np.delete(each, 1) for each in (np.nanmean(speed, axis=1), np.nanmax(speed, axis=1), MAST[:80])
    )
    expected = {"speed": agreement(means, mast), "gust": agreement(peaks + 2, mast + 3), "direction": {"bias": 3.0}}
    assert_holds(gustline.compare(short, long), {"interval_s": 600, "heights": [expected]})
    assert_holds(gustline.compare(long, short)["heights"], [{"speed": agreement(mast, means)}])


@pytest.mark.parametrize(("mast_heights", "height", "bias"), [([10, 20, 30], 30, -20.0), ([200, 250, 300], 200, 2.0)])
def test_where_the_heights_do_not_overlap_the_nearest_two_meet(mast_heights, height, bias):
    lidar = record([40, 80, 160], MAST[:, None] + [0, 1, 2])
    result = gustline.compare(lidar, record(mast_heights, MAST[:, None] + [0, 10, 20]))
    assert_holds(result["heights"], [{"height": height, "speed": {"bias": bias}}])
    assert_warns(result, "heights_apart", f"the mast at {height} m")


def test_between_two_heights_a_threshold_must_be_met_at_both():
    cnr = np.full((400, 4), -10.0)
    cnr[:10, 0] = cnr[10:30, 1] = cnr[30:70, 2] = cnr[70:150, 3] = -24
    (row,) = gustline.compare(record([20, 40, 80, 160], MAST, cnr=cnr), record([60], MAST))["heights"]
    assert {each["threshold"]: each["speed"]["n"] for each in row["by_cnr"]}[-22] == 400 - 20 - 40


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_line_needs_three_pairs(count):
    (row,) = gustline.compare(record([80], MAST[:count] / 10), record([80], MAST[:count] / 20))["heights"]
    assert_holds(
        row["speed"], {"n": count, "bias_percent": 100.0, "origin_slope": 2.0, "slope": 2.0 if count == 3 else None}
    )


@pytest.mark.parametrize(("count", "r", "minutes"), [(400, 0.71, -60), (400, 0.69, None), (12, 1, -60), (11, 1, None)])
def test_a_better_shift_needs_twelve_pairs_that_correlate_by_seven_tenths(count, r, minutes):
    lidar = record([80], correlated(MAST[:count], r), start="2021-01-01T01")
    shift = gustline.compare(lidar, record([80], MAST[:count]))["better_shift"]
    assert (shift and shift["minutes"]) == minutes


def test_only_times_with_both_speeds_count():
    lidar, mast = MAST.copy(), MAST.copy()
    lidar[:10], mast[10:30] = np.nan, np.nan
    (row,) = gustline.compare(record([80], lidar, gust=20), record([80], mast, gust=21))["heights"]
    assert_holds(row, {"speed": {"n": 370}, "gust": {"n": 370}, "acceptance": [{"n": 370, "slope": 1.0}] * 2})


@pytest.mark.parametrize(("count", "r", "minutes"), [(20_000, 0.73, -10), (20_000, 0.717, None), (200, 0.73, None)])
def test_a_better_shift_must_cut_one_minus_r_by_a_tenth_and_by_more_than_chance(count, r, minutes):
    mast = winds(count + 1)
    lidar = r * mast[:-1] + np.sqrt(1 - r**2) * mast[1:]
    shift = gustline.compare(record([80], lidar), record([80], mast[1:]))["better_shift"]
    assert (shift and shift["minutes"]) == minutes


def test_the_scatter_counts_pairs_to_a_tenth_of_a_metre_a_second():
    lidar = record([80], [5.01, 4.99, 6.26, np.nan], gust=[7, np.nan, 8, 9])
    scatter = gustline.compare(lidar, record([80], [4.04, 4, 7, 8], gust=10))["scatter"]
    speeds, gusts = {"mast": [4, 7], "lidar": [5, 6.3], "n": [2, 1]}, {"mast": [10, 10], "lidar": [7, 8], "n": [1, 1]}
    assert scatter == {"speed": speeds, "gust": gusts}


def test_the_sector_is_the_masts_or_else_the_lidars_and_a_calm_has_none():
    mast = record([80], [5, 0.5, 6, 0], direction=[90, 90, np.nan, 90])
    (row,) = gustline.compare(record([80], [5, 1, 6, 1], direction=180), mast)["heights"]
    assert [each["speed"]["n"] for each in row["by_sector"]] == [0, 0, 0, 2, 0, 0, 1, 0, 0, 0, 0, 0]


def test_records_of_other_periods_are_refused_with_both_periods():
    lidar, mast = (record([80], winds(144), start=start) for start in ("2021-01-01", "2022-01-01"))
    with pytest.raises(gustline.GustlineError, match=r"lidar \(2021-01-01T00:00:00Z to 2021-01-01T23:50:00Z\) and"):
        gustline.compare(lidar, mast)


def test_a_lidar_that_is_stuck_gets_no_verdict():
    result = gustline.compare(record([80], np.full(1000, 8.0)), record([80], winds(1000)))
    assert [each["r2"] for each in result["heights"][0]["acceptance"]] == [None, None]
