"""Every number of `extremes`, on records whose storms are planted, against scipy's distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gustline
from tests.host.science.known_values import MONTH_DAYS, assert_holds, assert_warns, correlated, iso, record, warning

ONE_SIGMA = stats.norm.cdf([-1, 1])
CURVE_YEARS = (1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100)


def stormy(days=1461, a_day=4, scale=1.0, calm=5.0):
    """A steady wind with a storm at the start of every ninth day, from the fifth."""
    speed = np.full(days * a_day, calm) + np.resize([0, 0.5], days * a_day)
    storms = speed[4 * a_day :: 9 * a_day]
    storms[:] = scale * np.sqrt(200 + np.random.default_rng(0).exponential(60, storms.size))
    return speed


def six_hourly(speed, **others):
    return record([100], speed, minutes=360, **others)


def years_of(data):
    time = pd.DatetimeIndex(data["time"].values)
    return np.mean(np.bincount(time.month - 1, minlength=12) * ((time[1] - time[0]) / pd.Timedelta("1D")) / MONTH_DAYS)


class Storms:
    """The squares of the strongest peaks exceed the next one's exponentially, and come as a Poisson process."""

    def __init__(self, speed, count, years):
        self.rows = np.argsort(-speed)[:count]
        self.threshold = np.sort(speed)[-count - 1] ** 2
        self.excess, self.rate = np.mean(speed[self.rows] ** 2) - self.threshold, count / years

    def speed(self, return_years=50, excess=None):
        storms_a_year = -np.log(1 - 1 / return_years)
        return np.sqrt(self.threshold + (excess or self.excess) * np.log(self.rate / storms_a_year))

    def limits(self):
        freedom = 2 * self.rows.size
        fitted = [self.speed(excess=self.excess * freedom / each) for each in stats.chi2.ppf(ONE_SIGMA[::-1], freedom)]
        return widened(self.speed(), fitted, 0.03)


def widened(speed, limits, share):
    return speed + np.array([-1, 1]) * np.hypot(np.subtract(limits, speed), share * speed)


@pytest.mark.parametrize(("days", "count"), [(1461, 20), (2922, 32)])
def test_the_fit_to_storms(days, count):
    speed = stormy(days)
    data = six_hourly(speed)
    years = days / 365.25
    storms, to_ten_minutes = Storms(speed, count, years), 1 + 0.06 * np.log(36)
    peaks = [
        {"time": iso(data["time"].values[row]), "speed": speed[row], "return_years": 1 / (1 - np.exp(-rank / years))}
        for rank, row in zip(np.arange(count) + 0.56, storms.rows, strict=True)
    ]
    expected = {
        "height": 100,
        "method": "storms",
        "years": years,
        "interval_s": 6 * 3600,
        "v50": storms.speed(),
        "v50_limits": storms.limits(),
        "v50_ten_minute": to_ten_minutes * storms.speed(),
        "gust_factor": 1.4,
        "gust_variable": None,
        "gust50": 1.4 * to_ten_minutes * storms.speed(),
        "gust50_limits": 1.4 * to_ten_minutes * storms.limits(),
        "greatest_measured": speed.max(),
        "peaks": peaks,
        "curve": [{"return_years": rarity, "speed": storms.speed(rarity)} for rarity in CURVE_YEARS],
        "reference": None,
        "simulated": False,
    }
    result = gustline.extremes(data)
    assert_holds(result, expected, rel=2e-5)
    assert_warns(result, "long_intervals", "means of 360 minutes")


def test_ten_whole_years_give_a_gumbel_fit_to_their_maxima():
    data = six_hourly(stormy(3652))
    maxima = np.sort(data["speed"].groupby("time.year").max().values[:, 0])[::-1]
    gumbel = stats.gumbel_r(*stats.gumbel_r.fit(maxima))
    result = gustline.extremes(data)
    expected = {
        "method": "yearly_maxima",
        "v50": gumbel.isf(1 / 50),
        "peaks": [{"speed": speed, "return_years": 10.12 / (rank - 0.44)} for rank, speed in enumerate(maxima, 1)],
        "curve": [{"speed": gumbel.isf(1 / rarity)} for rarity in CURVE_YEARS],
    }
    assert_holds(result, expected)
    # A parametric bootstrap: how far the truth lies from a fit to ten maxima, in units of the fitted scale.
    locations, scales = np.transpose(
        [stats.gumbel_r.fit(each) for each in stats.gumbel_r.rvs(size=(400, 10), random_state=0)]
    )
    reach = np.quantile((stats.gumbel_r.isf(1 / 50) - locations) / scales, ONE_SIGMA)
    location, scale = gumbel.args
    assert (np.array(result["v50_limits"]) - location) / scale == pytest.approx(reach, rel=0.06)
    assert gustline.extremes(data.isel(time=slice(3600 * 4)))["method"] == "storms"


@pytest.mark.parametrize(("days_apart", "counts"), [(2, False), (-2, False), (3, True), (-3, True)])
def test_peaks_within_two_days_are_one_storm(days_apart, counts):
    speed = stormy()
    speed[4 * 94], speed[4 * (94 + days_apart)] = 40, 39
    assert (gustline.extremes(six_hourly(speed))["peaks"][1]["speed"] == 39) == counts


@pytest.mark.parametrize(("gusts", "variable"), [(4000, "gust"), (3000, "gust"), (2999, None)])
def test_the_gust_factor_is_that_of_the_windiest_hundredth(gusts, variable):
    speed = stormy(560, a_day=144)
    speed[:4000] = np.random.default_rng(0).uniform(1, 14, 4000)
    gust = np.where(np.arange(speed.size) < gusts, speed + 3, np.nan)
    gust[-1] = 1  # below its mean, so a fault
    result = gustline.extremes(record([100], speed, gust=gust))
    factor = 1 + 3 / np.sort(speed[:gusts])[-gusts // 100 :].mean() if variable else 1.4
    v50 = Storms(speed, 20, years_of(record([100], speed))).speed()
    expected = {"gust_factor": factor, "gust_variable": variable, "v50_ten_minute": v50, "gust50": factor * v50}
    assert_holds(result, expected)
    assert_warns(result, "standard_gust_factor", None if variable else "1.4")
    assert_warns(result, "long_intervals", None)


@pytest.mark.parametrize(("highest", "variable"), [(0.89, None), (0.92, "gust")])
def test_gusts_of_light_winds_alone_give_no_gust_factor(highest, variable):
    speed = np.random.default_rng(0).uniform(1, 14, 560 * 144)
    speed = np.where(stormy(560, a_day=144) > 10, stormy(560, a_day=144), speed)
    gust = np.where(speed < np.quantile(speed, highest), speed + 3, np.nan)
    result = gustline.extremes(record([100], speed, gust=gust))
    assert result["gust_variable"] == variable
    assert_warns(result, "gusts_lost", variable and f"{np.isnan(gust).sum():,} of 80,640 winds at 100 m have no gust")


@pytest.mark.parametrize(("days", "count"), [(54, 4), (180, 9)])
def test_a_reference_is_carried_to_the_site_through_their_means_and_their_storms(days, count):
    x = stormy()
    paired = (x[: 4 * days] ** 1.2 + 1) * np.resize([1, 1.02, 0.97], 4 * days)
    halves = np.outer(paired, [1.1, 0.9]).ravel()  # the site has two values for each of the reference's
    site = record([100], halves, minutes=180)
    result = gustline.extremes(site, six_hourly(x))

    beside = x[: paired.size]
    reference_peak, site_peak = (np.sort(values)[-count:].mean() for values in (beside, paired))
    carry = 1.1 * np.poly1d(np.polyfit([beside.mean(), reference_peak], [paired.mean(), site_peak], 1))
    storms, missing = Storms(x, 20, 4), 1 - years_of(site)
    error = np.sqrt(0.18**2 / count + (0.08 * missing) ** 2 + 0.03**2)
    extension = {"v50": storms.speed(), "slope": carry[1], "offset": carry[0], "storms": count, "overlap_days": days}
    expected = {
        "reference": {**extension, "r": np.corrcoef(beside, paired)[0, 1]},
        "years": 4.0,
        "v50": carry(storms.speed()),
        "v50_limits": widened(carry(storms.speed()), carry(storms.limits()), error),
        "v50_ten_minute": carry(storms.speed()) * (1 + 0.06 * np.log(18)),
        "greatest_measured": halves.max(),
        "peaks": [{"speed": carry(x[row])} for row in storms.rows],
        "curve": [{"speed": carry(storms.speed(rarity))} for rarity in CURVE_YEARS],
    }
    assert_holds(result, expected, rel=2e-5)


def test_the_limits_at_a_hub_take_in_the_errors_of_its_mean_and_of_its_k():
    speed = stormy()
    series = gustline.hub_height_series(record([80, 125], np.outer(speed, [0.8, 1.25]), minutes=360), 100)
    storms, error = Storms(speed, 20, 4), np.hypot(0.015, 0.025) * np.log(1.25)
    result = gustline.extremes(series)
    assert_holds(result["v50_limits"], widened(storms.speed(), storms.limits(), error), rel=2e-5)
    assert_warns(result, "extrapolated_storms", "take in 0.7 %")


def with_fifty_year_wind(ten_minute_speed, calm=5.0):
    scale = ten_minute_speed / Storms(stormy(), 20, 4).speed() / (1 + 0.06 * np.log(36))
    return gustline.extremes(six_hourly(stormy(scale=scale, calm=calm)))


@pytest.mark.parametrize(
    ("speed", "name", "harsher"),
    [
        (30, "III", None),
        (37.4, "III", "II"),
        (37.6, "II", None),
        (42.4, "II", "I"),
        (42.6, "I", None),
        (49.9, "I", "S"),
        (50.1, "S", None),
    ],
)
def test_the_class_and_whether_the_upper_limit_calls_for_a_harsher_one(speed, name, harsher):
    result = with_fifty_year_wind(speed)
    assert result["iec_class"] == name
    assert_warns(result, "class_uncertain", harsher and f"calls for class {harsher}")
    assert_warns(result, "class_by_mean", None)


@pytest.mark.parametrize(("calm", "words"), [(6.95, None), (7.0, "7.5 m/s, calls for class II")])
def test_a_mean_speed_over_a_fifth_of_the_classs_is_warned_of(calm, words):
    assert_warns(with_fifty_year_wind(33, calm), "class_by_mean", words)


@pytest.mark.parametrize(("days", "words"), [(2520, "only 6.9 years"), (2560, None)])
def test_under_seven_years_are_warned_of(days, words):
    assert_warns(gustline.extremes(six_hourly(stormy(days))), "short_record", words)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("gaps", "words"), [(20, None), (22, "22 % of the 100 greatest")])
def test_gaps_beside_a_fifth_of_the_greatest_speeds_are_warned_of(side, gaps, words):
    speed = stormy()
    speed[np.argsort(-speed)[100 - gaps : 100] + side] = np.nan
    assert_warns(gustline.extremes(six_hourly(speed)), "storms_lost", words)


def test_the_shortest_record_and_the_shortest_overlap():
    data = six_hourly(stormy())
    assert gustline.extremes(data.isel(time=slice(4 * 550)))["years"] == pytest.approx(1.5, abs=0.01)
    with pytest.raises(gustline.GustlineError, match=r"has 1\.4 years of data"):
        gustline.extremes(data.isel(time=slice(4 * 545)))
    with pytest.raises(gustline.GustlineError, match="has 181 days of data"):
        gustline.extremes(data.isel(time=slice(4 * 180)))
    assert gustline.extremes(data.isel(time=slice(4 * 25)), data)["reference"]["overlap_days"] == 25
    with pytest.raises(gustline.GustlineError, match="shares 24 days"):
        gustline.extremes(data.isel(time=slice(4 * 24)), data)
    assert warning(gustline.extremes(data, data), "short_reference")


def test_values_shorter_than_ten_minutes_are_averaged_first():
    speed = stormy(560, a_day=144)
    result = gustline.extremes(record([100], np.outer(speed, [0.8, 1.2]).ravel(), minutes=5))
    v50 = Storms(speed, 20, years_of(record([100], speed))).speed()
    assert_holds(result, {"interval_s": 600, "v50": v50, "v50_ten_minute": v50, "greatest_measured": speed.max()})


def test_a_reference_must_correlate_by_four_tenths():
    x = stormy()
    site = {r: six_hourly(correlated(x[:400], r)) for r in (0.39, 0.41)}
    assert gustline.extremes(site[0.41], six_hourly(x))["reference"]["r"] == pytest.approx(0.41)
    with pytest.raises(gustline.GustlineError, match=r"R = 0\.39"):
        gustline.extremes(site[0.39], six_hourly(x))
