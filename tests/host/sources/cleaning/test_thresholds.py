"""Each rule of the screening, just inside and just outside its limit, on a steady wind whose verdicts are plain."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline.notes import Severity
from gustline.sources.cleaning import screening, spikes
from gustline.sources.series import Series

ROW = 20
NAN = np.nan
HOURLY = 6 ** (1 / 3)


def steady(speed=6.0, heights=1, rows=40, step=0.0):
    """Speeds as (row, height). With `step`, every other row is that much higher, but for those near `ROW`."""
    swing = step * (np.arange(rows) % 2) * (np.abs(np.arange(rows) - ROW) > 3)
    return np.full((rows, heights), speed, dtype=float) + swing[:, None]


def with_row(values, row_values, row=ROW):
    values[row] = row_values
    return values


def screen(speed, step_s=600, numbers=None, **others):
    """What the screening says, and the (row, height) of the values that it took from each variable."""
    arrays = {"speed": speed, **others}
    profiles = {name: {10.0 + at: Series(each.copy()) for at, each in enumerate(a.T)} for name, a in arrays.items()}
    numbers = np.arange(len(speed)) if numbers is None else numbers
    said = screening.screen_speeds(np.datetime64("2024-01-01T00:00:00") + numbers * step_s, step_s, profiles)
    left = {name: np.column_stack([each.load() for each in profile.values()]) for name, profile in profiles.items()}
    return said, {name: np.argwhere(np.isnan(left[name]) & ~np.isnan(arrays[name])).tolist() for name in arrays}


def cut(speed, *arguments, **others):
    return screen(speed, *arguments, **others)[1]["gust" if "gust" in others else "speed"]


def limit_is(limit, is_cut):
    """`is_cut` is true just over the limit, and false just under it."""
    assert (bool(is_cut(limit - 0.02)), bool(is_cut(limit + 0.02))) == (False, True)


@pytest.mark.parametrize(("wind", "step", "limit"), [(6, 0, 5), (20, 0, 7), (6, 1.5, 9)])
def test_a_jump_is_over_5_m_s_a_share_of_the_wind_and_six_usual_steps(wind, step, limit):
    limit_is(limit, lambda jump: cut(with_row(steady(wind, 3, step=step), [wind, wind + jump, wind])))


def test_a_fall_at_one_height_is_a_spike_in_a_mean_but_not_in_a_maximum():
    limit_is(7, lambda fall: cut(with_row(steady(20, 3), [20, 20 - fall, 20])))
    assert not cut(steady(5, 3), gust=with_row(steady(20, 3), [20, 6, 20]))


def test_the_usual_step_is_the_upper_quartile_of_at_least_twelve_rows():
    series = np.cumsum([0, *range(12, 0, -1)]).astype(float)
    assert spikes.Usual.of(series) == spikes.Usual(57, 9.25)
    assert spikes.Usual.of(np.r_[NAN, series[:12]]).step == 9.5
    assert spikes.Usual.of(series[:11]).step is None
    assert spikes.Usual.of(np.full(20, NAN)) == spikes.Usual(None, None)
    assert [cut(with_row(steady(6, 2, rows), [6, 12], 5)) for rows in (11, 12)] == [[], [[5, 1]]]


@pytest.mark.parametrize(("rows", "is_cut"), [(3, True), (4, False)])
def test_a_fault_lasts_up_to_three_rows(rows, is_cut):
    assert len(cut(with_row(steady(6, 2), [6, 13], slice(ROW, ROW + rows)))) == rows * is_cut


@pytest.mark.parametrize(("distance", "is_cut"), [(3, True), (4, False)])
@pytest.mark.parametrize("are_absent", [False, True])
def test_a_jump_needs_two_values_within_three_intervals(distance, is_cut, are_absent):
    speed, numbers = with_row(steady(6, 2), [6, 13]), np.arange(40)
    is_gap = (numbers != ROW) & (numbers > ROW - 3) & (numbers < ROW + distance)
    speed[is_gap] = NAN
    kept = ~is_gap if are_absent else numbers >= 0
    assert bool(cut(speed[kept], numbers=numbers[kept])) == is_cut


def test_other_heights_bear_a_jump_out_with_a_third_of_it():
    limit_is(6, lambda short: cut(with_row(steady(6, 2), [15 - short, 15])))


def test_a_value_that_only_joins_the_other_heights_stays():
    def lower_rises_by_9(excess):
        return cut(with_row(steady(6, 2) + np.array([0, 9 - excess]), [15, 15 - excess]))

    limit_is(3, lower_rises_by_9)


@pytest.mark.parametrize(("level", "nearest"), [(0, [1, 2, 3]), (4, [2, 3, 6]), (8, [4, 5, 6])])
def test_the_witnesses_are_the_four_nearest_heights(level, nearest):
    def is_cut(others):
        return [ROW, level] in cut(with_row(steady(6, 9), 6 + 8 * np.isin(range(9), [level, *others])))

    assert not is_cut(nearest)
    assert not is_cut(nearest[:2])
    assert is_cut([nearest[0], *(other for other in range(9) if abs(other - np.clip(level, 2, 6)) > 2)])


@pytest.mark.parametrize(
    ("step_s", "slack"), [(120, 1), (600, 1), (1800, 3 ** (1 / 3)), (3600, HOURLY), (86400, HOURLY)]
)
def test_a_lone_heights_limits_grow_with_the_averaging_time(step_s, slack):
    limit_is(14 * slack, lambda jump: cut(with_row(steady(), 6 + jump), step_s))
    limit_is(min(20 * slack, 35), lambda jump: cut(with_row(steady(), 6 + jump, slice(ROW, ROW + 2)), step_s))


def test_a_peak_is_measured_from_the_higher_row_beside_it():
    for beside in (ROW - 1, ROW + 1):
        limit_is(17, lambda jump, row=beside: cut(with_row(with_row(steady(), 9, row), 6 + jump)))
    assert [cut(with_row(steady(), 23, row)) for row in (0, 1, 38, 39)] == [[[0, 0]], [[1, 0]], [[38, 0]], []]


@pytest.mark.parametrize("step_s", [600, 3600])
@pytest.mark.parametrize("shares", [[1, 1, 1], [0.4, 0.5, 1]])
def test_a_squall_at_all_heights_stays_up_to_35_m_s(step_s, shares):
    limit_is(35, lambda jump: cut(with_row(steady(6, 3), 6 + jump * np.array(shares)), step_s))


def test_a_squall_that_one_height_misses_must_be_strong_at_the_others():
    limit_is(0.4, lambda short: [ROW, 3] in cut(with_row(steady(6, 4), 6 + 18 * np.array([0, 1 - short, 1, 1]))))
    limit_is(2 / 3, lambda short: [ROW, 2] in cut(with_row(steady(6, 3), 6 + 18 * np.array([1 - short, 0.7, 1]))))


def test_a_deviation_of_a_tenth_of_the_jump_saves_a_mean():
    limit_is(-2.4, lambda negated: cut(with_row(steady(), 30), speed_std=with_row(steady(0.5), -negated)))
    assert cut(with_row(steady(6, 2), [6, 15]), speed_std=steady(3, 2)) == [[ROW, 1]]


@pytest.mark.parametrize(
    ("usual", "step", "limit"), [([6, 6], 0, 22), ([4, 8], 0, 26), ([8, 4], 0, 26), ([8, 4], 2, 28)]
)
def test_a_lasting_fault_lies_over_twice_the_profile_and_a_margin(usual, step, limit):
    def lasting(value):
        return cut(with_row(steady(0, 2, 80, step) + usual, [usual[0], value], slice(ROW - 2, ROW + 3)))

    limit_is(limit, lasting)


def test_the_profile_is_that_of_two_heights_on_each_side():
    def is_cut(high_levels):
        speed = with_row(steady(6, 5), 6 + 24 * np.isin(range(5), high_levels), slice(ROW, ROW + 5))
        return [ROW, 0] in cut(speed)

    assert [is_cut(levels) for levels in ([0], [0, 1], [0, 2], [0, 3, 4])] == [True, False, False, True]


@pytest.mark.parametrize(("step_s", "slack"), [(600, 1), (3600, HOURLY)])
def test_a_maximum_of_one_sample_or_with_no_witness(step_s, slack):
    def gust(amplitude, usual=8):
        return with_row(steady(usual), 6 + amplitude)

    limit_is(10.5 * slack, lambda size: cut(steady(), step_s, gust=gust(size), speed_std=steady(1.5)))
    limit_is(20 * slack + 2, lambda size: cut(steady(), step_s, gust=gust(size)))
    limit_is(20 * slack + 4, lambda size: cut(with_row(steady(), 10), step_s, gust=gust(size)))
    assert not cut(steady(), step_s, gust=gust(45), speed_std=steady(7))
    assert not cut(steady(6, 2), step_s, gust=with_row(steady(8, 2), 50))


def test_a_maximum_stays_if_the_next_row_keeps_up_half_of_its_jump():
    def falls_by(fall):
        gust = with_row(with_row(steady(8), 20), 20 - fall, ROW + 1)
        return [ROW, 0] in cut(steady(), gust=gust, speed_std=steady(1))

    limit_is(6, falls_by)


@pytest.mark.parametrize(("step_s", "step", "limit"), [(600, 0, 2.5), (3600, 0, 2.5 * HOURLY), (600, 2, 4)])
def test_a_zero_is_a_dropout_in_wind_on_both_sides_or_below(step_s, step, limit):
    def between(before, after):
        return cut(with_row(steady(6, step=step), [[before], [0], [0], [after]], slice(ROW - 1, ROW + 3)), step_s)

    limit_is(limit, lambda wind: between(wind, 6))
    limit_is(limit, lambda wind: between(6, wind))
    limit_is(limit, lambda wind: cut(with_row(steady(2.2, 2, step=step), [wind, 0]), step_s))
    assert not cut(with_row(steady(2.2, 2), [0, 5]), step_s)


def test_a_zero_at_the_end_or_in_a_short_record():
    assert [cut(with_row(steady(), 0, row)) for row in (0, 39)] == [[[0, 0]], [[39, 0]]]
    assert not cut(with_row(steady(rows=11), 0, 5))


@pytest.mark.parametrize(("step_s", "limit"), [(600, 5), (3600, 5 * HOURLY)])
def test_a_zero_with_a_gust_is_a_dropout(step_s, limit):
    limit_is(limit, lambda gust: cut(with_row(steady(2.2), 0), step_s, gust=with_row(steady(4.5), gust)))


@pytest.mark.parametrize(("lowest", "rows", "limit"), [(1.5, 5, 4), (1.5, 4, 2.5), (2, 5, 4.5), (2.1, 5, 2.5)])
def test_a_stations_zero_stands_for_any_wind_under_its_lowest_step(lowest, rows, limit):
    limit_is(limit, lambda wind: cut(with_row(with_row(steady(wind), lowest, slice(rows)), 0)))


def test_where_most_zeros_are_dropouts_a_calm_needs_a_wind_under_1_m_s():
    def light_zero_is_cut(wind, plain_rows):
        speed = with_row(steady(4), [[wind], [0], [wind]], slice(ROW - 1, ROW + 2))
        return [ROW, 0] in cut(with_row(speed, 0, plain_rows))

    limit_is(1, lambda wind: light_zero_is_cut(wind, [3, 9]))
    assert not light_zero_is_cut(2, [3])


@pytest.mark.parametrize(("step", "limit"), [(0, 20), (4, 24)])
def test_a_lasting_rise_is_told(step, limit):
    def told(rise, numbers=None):
        speed = steady(step=step)
        speed[ROW:] += rise
        return screen(speed, numbers=numbers)[0].notes

    limit_is(limit, told)
    assert not told(30, np.r_[0:ROW, ROW + 1 : 41])
    assert not screen(with_row(steady(rows=11), 30, slice(5, None)))[0].notes
    assert "over 20 m/s from one row to the next, first at 2024-01-01 03:20 UTC (1 time in all)" in told(30)[0]


def test_what_goes_with_each_fault_and_how_it_is_counted():
    speed, gust = steady(6, 2, 100), steady(8, 2, 100)
    speed[10, 0], speed[30, 1], speed[50, 1], gust[70, 0], speed[90], gust[90] = 0, 14, 15.25, 19.5, NAN, NAN
    others = {name: steady(3, 2, 100) for name in ("direction", "lull", "speed_std", "scalar_speed", "w")}
    said, lost = screen(speed, gust=gust, gust_amplitude=gust - 6, **others)
    means = [[10, 0], [30, 1], [50, 1]]
    assert lost == {
        **dict.fromkeys(("speed", "direction", "lull", "scalar_speed"), means),
        **dict.fromkeys(("gust", "gust_amplitude", "speed_std"), [*means, [70, 0]]),  # noqa: RUF024
        "w": [],
    }
    assert [tuple(row.values()) for row in said.left_out] == [
        ("dropouts that read zero in wind", "wind speeds", 1, 1 / 198),
        ("spikes", "wind speeds", 2, 2 / 198),
        ("spikes", "maximum speeds", 1, 1 / 198),
    ]
    assert [(note.kind, note.text) for note in said.notes] == [
        ("dropouts", "1 of the wind speeds (0.5 %) read zero in wind, and are left out as dropouts"),
        (
            "spikes",
            "2 of the wind speeds (1.0 %) and 1 of the maximum speeds (0.5 %) are left out as spikes, "
            "of up to 19.5 m/s",
        ),
    ]


@pytest.mark.parametrize(("rows", "storm", "is_finding"), [(500, 16, True), (501, 16, False), (501, 14, True)])
def test_a_spike_is_a_finding_from_one_in_a_thousand_or_as_the_greatest_value(rows, storm, is_finding):
    speed = with_row(with_row(steady(6, 2, rows), [6, 14]), [storm, 13], slice(100, 110))
    (note,) = screen(speed)[0].notes
    assert note.severity == (Severity.FINDING if is_finding else Severity.DETAIL)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([5, 17, 64]))
def test_the_edges_of_blocks_change_no_verdict(seed, block_rows):
    random = np.random.default_rng(seed)
    speed, gust = (
        steady(wind, 3, 130) + random.choice([0, 9, 25, NAN], (130, 3), p=[0.85, 0.05, 0.05, 0.05]) for wind in (6, 8)
    )
    arguments = {"numbers": np.cumsum(random.choice([1, 1, 1, 3], 130)), "gust": gust, "speed_std": steady(1, 3, 130)}
    whole = screen(speed, **arguments)
    with mock.patch.object(screening, "BLOCK_ROWS", block_rows):
        assert screen(speed, **arguments) == whole
    assert whole[1]["speed"]
