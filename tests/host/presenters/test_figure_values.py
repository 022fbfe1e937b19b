"""Every panel draws its result's numbers, in the units that its axes name, and within its axes."""

import numpy as np
import pytest
from matplotlib.patches import StepPatch
from scipy import stats

import gustline
from gustline.figures.style import column
from gustline.presenters import present
from gustline.science.overview import overview
from tests.host.made_site import HEIGHTS, result_of, site


def panels(result, picture=None):
    """By title, the panels of the result's main figure, or of the picture whose caption starts so."""
    shown = present(result)
    pictures = [each for section in shown.sections for each in section.pictures]
    draw = next(each.draw for each in pictures if each.caption.startswith(picture)) if picture else shown.figure
    return {axes.get_title("left"): axes for axes in draw().axes}


def agree(found, expected):
    return np.shape(found) == np.shape(expected) and np.allclose(found, expected, rtol=1e-6, equal_nan=True)


def assert_draws(axes, x, y):
    x, y = np.array(x, float, ndmin=1), np.array(y, float, ndmin=1)
    assert any(agree(line.get_xydata(), np.column_stack([x, y])) for line in axes.lines)
    for values, (low, high) in ((x, axes.get_xlim()), (y, axes.get_ylim())):
        assert low <= np.nanmin(values) <= np.nanmax(values) <= high


def assert_curve(axes, function):
    assert any(len(x) > 20 and agree(y, function(np.array(x))) for x, y in (line.get_data() for line in axes.lines))


def assert_rule(axes, *, x=None, y=None):
    ends = [[x, 0], [x, 1]] if y is None else [[0, y], [1, y]]
    assert any(agree(line.get_xydata(), ends) for line in axes.lines)


def bars(axes, along):
    """The two ends of each error bar along the axis 0 (x) or 1 (y), for each series."""
    return [np.array(each.lines[2][0].get_segments())[:, :, along] for each in axes.containers]


def steps(axes):
    return [patch.get_data() for patch in axes.patches if isinstance(patch, StepPatch)]


def legend_of(axes):
    return axes.get_legend_handles_labels()[1]


def test_turbulence():
    result = result_of("turbulence")
    row, (speeds, sectors, heights) = result["heights"][2], panels(result).values()
    bins = [each for each in row["by_speed"] if each["speed"] >= 3 and each["n"] >= 20]
    for key in ("mean", "p90"):
        assert_draws(speeds, column(bins, "speed"), 100 * column(bins, key))
        assert_draws(sectors, range(0, 360, 30), 100 * column(row["by_sector"], key))
        assert_draws(heights, [100 * each["overall"][key] for each in result["heights"]], HEIGHTS)
    for reference in (18, 16, 14, 12):
        assert_curve(speeds, lambda speed, reference=reference: reference * (0.75 + 5.6 / speed))
    (judged,) = speeds.patches
    assert [judged.get_x() + 0.5, judged.get_x() + judged.get_width() - 0.5] == list(row["judged_speeds"])
    assert legend_of(speeds) == ["Mean", "90th percentile", "IEC categories", "Speeds judged"]
    assert speeds.get_title("left") == f"By speed at 80 m: category {row['iec_category']}"


def test_extremes_with_the_classes_lowered_for_hourly_means():
    result = result_of("extremes") | {"interval_s": 3600, "v50": 33.0, "v50_ten_minute": 44.0, "v50_limits": (30, 35)}
    (axes,) = panels(result).values()
    peaks = [peak for peak in result["peaks"] if peak["return_years"] >= 1.02]
    for rows in (peaks, result["curve"]):
        assert_draws(axes, column(rows, "return_years"), column(rows, "speed"))
    assert_draws(axes, 50, 33)
    assert agree(bars(axes, 1), [[[30, 35]]])
    assert {text.get_text(): text.get_position()[1] for text in axes.texts} == pytest.approx(
        {"Class III": 0.75 * 37.5, "Class II": 0.75 * 42.5, "Class I": 0.75 * 50}
    )
    assert_rule(axes, y=0.75 * 42.5)
    assert [float(label.get_text()) for label in axes.get_xticklabels()] == [1, 2, 5, 10, 20, 50, 100]
    assert axes.get_ylabel() == "60-minute mean speed (m/s)"
    assert legend_of(axes)[0] == "Storms of the reference, carried to the site"
    (axes,) = panels(
        result
        | {"v50": 30.0, "v50_limits": (29, 31), "v50_ten_minute": 40.0, "reference": None, "method": "yearly_maxima"}
    ).values()
    assert [text.get_text() for text in axes.texts] == ["Class III", "Class II"]
    assert legend_of(axes)[0] == "Yearly maxima"


def test_the_long_term():
    result = result_of("longterm")
    years, check, speeds = panels(result).values()
    assert_draws(years, column(result["years"], "year"), column(result["years"], "site"))
    assert_rule(years, y=result["mean"])
    assert_rule(years, y=result["measured_mean"])
    (band,), error = years.patches, result["uncertainty"]["mean"]
    assert [band.get_y(), band.get_height()] == pytest.approx([result["mean"] - error, 2 * error])
    blocks = result["cross_validation"]["blocks"]
    assert_draws(check, column(blocks, "measured"), column(blocks, "predicted"))
    for drawn, key in zip(steps(speeds), ("measured_histogram", "histogram"), strict=True):
        assert agree(drawn.values, result[key])
        assert agree(drawn.edges, range(len(result[key]) + 1))
    assert sum(result["histogram"][: round(speeds.get_xlim()[1])]) > 0.9995


def test_the_way_to_the_hub_and_the_budget():
    result = result_of("extrapolate")
    mean, shape, terms, chance = panels(result).values()
    for axes, key in ((mean, "mean"), (shape, "k")):
        observed, others = column(result["observed"], key), [row["value"] for row in result[f"{key}_methods"]]
        assert_draws(axes, observed, HEIGHTS)
        assert_draws(axes, [observed[-1], result[key]], [160, 200])
        assert_draws(axes, result["budget"][key], 200)
        others = list(filter(None, others))
        assert_draws(axes, others, [200] * len(others))
        assert agree(bars(axes, 0), [[result[key] + np.array([-1, 1]) * result["uncertainty"][key]]])
    shares = 100 * column(result["budget"]["terms"], "share")
    shares = [*shares, np.linalg.norm(shares)]
    assert [bar.get_width() for bar in terms.patches] == pytest.approx(shares)
    assert [float(text.get_text()) for text in terms.texts] == pytest.approx(shares, abs=0.05)
    energy, budget = result["energy"], result["budget"]
    assert_curve(chance, lambda mwh: 100 * stats.norm.sf(mwh, energy["p50_mwh"], energy["uncertainty_mwh"]))
    assert_draws(chance, energy["p50_mwh"], 50)
    assert_draws(chance, energy["p90_mwh"], 90)
    _, chance = panels(result | {"energy": None}, "The terms").values()
    assert_curve(chance, lambda speed: 100 * stats.norm.sf(speed, budget["mean"], budget["uncertainty"]))
    assert_draws(chance, budget["p90_mean"], 90)


def half_spans(rows, name):
    return np.diff([row[f"{name}_limits"] for row in rows]).ravel() / 2


def test_the_weibull_climate():
    result = result_of("weibull")
    found, row = panels(result), result["heights"][2]
    best = [each["representative"] for each in result["heights"]]
    speeds, shapes = found["Mean speed and scale"], found["Shape"]
    assert_draws(speeds, column(best, "mean"), HEIGHTS)
    for axes, name in ((speeds, "A"), (shapes, "k")):
        assert_draws(axes, column(best, name), HEIGHTS)
        assert agree(np.diff(bars(axes, 0)).ravel() / 2, half_spans(best, name))
    fitted = next(line for line in shapes.lines if line.get_label() == "Fitted k(z)")
    assert np.interp(HEIGHTS, fitted.get_ydata(), fitted.get_xdata()) == pytest.approx(
        column(result["heights"], "k_fit"), abs=1e-3
    )
    assert_rule(shapes, y=result["reversal_height"])
    both_terms = result | {"k_profile": result["k_profile"] | {"k_t": 1.8}}
    shares = panels(both_terms)["Weight of the daily cycle"]
    assert shares.get_xlim()[0] <= 0 <= shares.lines[0].get_xdata()[-1] <= 100 <= shares.get_xlim()[1]

    histogram = found["Speeds at 80 m"]
    counts = np.bincount(site().speed.sel(height=80).values.astype(int))
    assert agree(steps(histogram)[0].values, counts / counts.sum())
    assert agree(steps(histogram)[0].edges, range(counts.size + 1))
    assert_curve(histogram, stats.weibull_min(row["k"], scale=row["A"]).pdf)
    assert list(panels(result, "Histograms")) == [f"{height} m" for height in HEIGHTS]

    hours, ranges = panels(result, "Mean speed by hour").values()
    by_hour = site().speed.groupby("time.hour").mean().values
    for means in by_hour.T:
        assert_draws(hours, np.arange(0.5, 24), means)
    assert legend_of(hours) == ["40 m", "60 m", "80 m", "120 m (nearest reversal)", "160 m"]
    assert_draws(ranges, np.ptp(by_hour, axis=0), HEIGHTS)

    by_direction = panels(result, "Weibull A and k by direction")
    for title, name in (("Scale", "A"), ("Shape", "k")):
        assert_draws(by_direction[title], range(0, 360, 30), column(row["sectors"], name))
        assert_rule(by_direction[title], y=row[name])


def test_gusts():
    result = result_of("gusts")
    found, row = panels(result), result["heights"][0]
    peak, amplitude, at_40_m = row["peak"], row["amplitude"], site().sel(height=40)
    for title, values, density in (
        ("Peaks, lognormal fits", at_40_m.gust, stats.lognorm(peak["sigma"], scale=np.exp(peak["mu"]))),
        (
            "Amplitudes, Weibull fits",
            at_40_m.gust - at_40_m.speed,
            stats.weibull_min(amplitude["k"], 0, amplitude["A"]),
        ),
    ):
        assert_curve(found[title], density.pdf)
        drawn = steps(found[title])[0]
        counts, _ = np.histogram(values, drawn.edges)
        assert agree(drawn.values, counts / values.size / np.diff(drawn.edges))
        assert counts.sum() / values.size >= 0.9995
    bins = [each for each in row["gust_factor_by_speed"] if each["n"] >= 10]
    assert_draws(found["Gust factor"], [np.mean([each["from"], each["to"]]) for each in bins], column(bins, "mean"))
    assert_draws(found["Peaks by height"], site().gust.max("time"), HEIGHTS)
    assert_draws(found["Peaks by height"], site().gust.mean("time"), HEIGHTS)
    assert {"Mean speed at 80 m", "Gust peak at 80 m", "Gust amplitude at 80 m"} <= {
        axes.get_title("left") or axes.get_title() for axes in found.values()
    }


def test_availability_by_day_and_by_night():
    hour = site().time.dt.hour
    result = gustline.gust_climate(site().assign(gust=site().gust.where(hour >= 3)))
    speeds, gusts = panels(result, "Availability").values()
    assert [line.get_xdata().tolist() for line in speeds.lines] == [[100] * 5] * 2
    assert_draws(gusts, [75] * 5, HEIGHTS)
    assert_draws(gusts, [100] * 5, HEIGHTS)


def test_the_cnr_sweep():
    result = result_of("cnr")
    kept, mean, shape, reversal, means, shapes = panels(result).values()
    profile = result["profile"]
    for sweep in (result["heights"][2]["sweep"], profile["sweep"]):
        assert_draws(kept, column(sweep, "threshold"), 100 * column(sweep, "availability"))
        enough = [cut for cut in sweep if cut["availability"] >= 0.05]
        assert_draws(mean, column(enough, "threshold"), column(enough, "mean"))
        assert_draws(shape, column(enough, "threshold"), column(enough, "k"))
    assert_draws(reversal, column(enough, "threshold"), column(enough, "reversal_height"))
    for axes in (kept, mean, shape, reversal):
        assert_rule(axes, x=-22)
        assert axes.get_xlim() == kept.get_xlim()
    assert legend_of(kept)[:2] == ["Threshold at 80 m alone", "At all heights up to 160 m"]
    cuts = [cut for cut in profile["sweep"] if 0.15 <= cut["availability"] <= 0.9]
    for entry in (profile, cuts[0], cuts[-1]):
        assert_draws(means, entry["means"], HEIGHTS)
        assert_draws(shapes, entry["shapes"], HEIGHTS)


def test_the_comparison_with_a_mast_that_reads_2_per_cent_low():
    result = result_of("compare")
    found, row = panels(result), result["heights"][2]
    for title, name in (("Mean speed at 80 m", "speed"), ("Gust at 80 m", "gust")):
        axes, pairs = found[title], result["scatter"][name]
        assert agree(axes.collections[0].get_offsets(), np.column_stack([pairs["mast"], pairs["lidar"]]))
        assert max(pairs["lidar"]) < axes.get_ylim()[1]
        line = axes.lines[1]
        assert line.get_ydata() == pytest.approx(line.get_xdata() / 0.98, abs=1e-4)
    differences = 0.02 * site().speed
    assert_draws(found["Bias by height"], HEIGHTS, differences.mean("time"))
    assert np.diff(bars(found["Bias by height"], 1)[0]).ravel() / 2 == pytest.approx(differences.std("time"), rel=1e-3)
    for title, entries, places in (
        ("sector", row["by_sector"], range(0, 360, 30)),
        ("speed", row["by_speed"], [each["from"] + 1 for each in row["by_speed"]]),
        ("CNR", row["by_cnr"], column(row["by_cnr"], "threshold")),
    ):
        axes = found[f"Bias by {title}"]
        assert_draws(axes, places, [each["speed"]["bias"] for each in entries])
        assert_rule(axes, y=0)
        assert axes.containers[1].lines[0].get_xdata(orig=False) == pytest.approx(places, abs=0.02 * np.ptp(places))


def test_stability():
    result = result_of("stability")
    hours, sectors, speeds, profiles = panels(result).values()
    for axes, rows, edges in (
        (hours, result["by_hour"], range(25)),
        (sectors, result["by_sector"], range(0, 361, 30)),
        (speeds, result["by_speed"], np.arange(-0.5, len(result["by_speed"]))),
    ):
        for name, drawn in zip(legend_of(axes), steps(axes), strict=True):
            assert agree(drawn.values - drawn.baseline, [100 * row["shares"][name] for row in rows])
            assert agree(drawn.edges, edges)
        assert drawn.values == pytest.approx(100)
        assert axes.get_ylim() == (0, 100)
    assert (hours.get_xlim(), sectors.get_xlim()) == ((0, 24), (0, 360))
    drawn = [row["profile"] for row in result["classes"] if row["profile"]]
    for profile, band in zip(drawn, profiles.collections, strict=True):
        assert_draws(profiles, profile["mean"], HEIGHTS)
        lowest = [x for x, height in band.get_paths()[0].vertices if height == 40]
        assert [min(lowest), max(lowest)] == pytest.approx(profile["mean"][0] + profile["error"][0] * np.array([-1, 1]))
    assert profiles.get_xlabel() == "Speed over that at 160 m"


def test_roughness():
    result = result_of("roughness") | {"wakes": [{"height": 80, "from": 350, "to": 20, "excess": 1.4}]}
    sectors, profile = panels(result).values()
    for line, key in zip(sectors.lines, ("z0", "z0_effective", "z0_gustiness"), strict=True):
        assert agree(line.get_ydata(), column(result["sectors"], key))
        assert line.get_xdata() == pytest.approx(range(15, 360, 30), abs=5)
    spans = [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in sectors.collections[-1].get_paths()]
    assert spans == [(0, 20), (350, 360)]
    shape = result["all"]["profile"]
    assert_draws(profile, shape, HEIGHTS)
    for fit in profile.lines[:2]:
        assert np.interp(HEIGHTS, fit.get_ydata(), fit.get_xdata()) == pytest.approx(shape, abs=0.02)


def test_the_profile_models():
    result = result_of("profile")
    found = panels(result)
    shown = [row for row in result["models"] if row["rank"] <= 3 or row["model"] in ("log", "power")]
    predicted = {row["model"]: row["rmse_by_height"] for row in result["prediction"]["models"]}
    neutral = next(group for group in result["classes"] if group["class"] == "neutral")
    axes = found[f"Neutral, n = {neutral['n']}"]
    assert_draws(axes, neutral["speed"], HEIGHTS)
    assert len(axes.lines) == len(shown) + 1
    for row in shown:
        assert_draws(axes, neutral["fits"][row["model"]]["speed"], HEIGHTS)
        assert_draws(found["Error on mean profiles"], 100 * np.array(row["rmse_by_height"]), HEIGHTS)
        assert_draws(found["Bias"], 100 * np.array(row["bias_by_height"]), HEIGHTS)
        errors = 100 * np.array(predicted[row["model"]], float)
        assert_draws(found["Error of prediction"], errors, result["prediction"]["heights"])


def test_the_mean_profile():
    found = panels(overview(site(), 80, result_of("gusts")))
    assert_draws(found["Wind speed"], site().speed.mean("time"), HEIGHTS)
    assert_draws(found["Signal"], site().cnr.mean("time"), HEIGHTS)
    top = [x for x, height in found["Wind speed"].collections[0].get_paths()[0].vertices if height == 160]
    assert [min(top), max(top)] == pytest.approx(site().speed.sel(height=160).quantile([0.1, 0.9]))
