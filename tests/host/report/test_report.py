"""The report: what it says, on rich and on poor data, and how a browser shows and prints it."""

import html
import re
import shutil
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import weibull_min

from gustline import (
    GustlineError,
    extrapolate,
    extremes,
    gust_climate,
    hub_height_series,
    plot,
    turbulence,
    write_report,
)
from gustline.cli import run
from gustline.demo.site import write_reference
from gustline.exports import export
from gustline.notes import finding, routine
from gustline.presenters import present
from gustline.presenters.as_html import sentence
from gustline.report.analyses import ReportRequest
from gustline.report.contents import compose
from gustline.science.extrapolation.energy import PowerCurve
from gustline.science.overview import overview
from gustline.sources.opening import open_source
from gustline_edge.retrieval.flags import LOW_AVAILABILITY, WEAK_SIGNAL
from gustline_sim import site_series
from tests.host.science.assessment.made_sites import site_and_reference
from tests.host.sources.archive.made_summaries import packed, stored

HEIGHTS = (40, 60, 80, 120, 160)
CURVE = PowerCurve(np.array([3.0, 12, 25]), np.array([0.0, 3000, 3000]))
HOSTILE = '<script>document.title="run"</script><img src=x onerror=alert(1)> {{ 7*7 }} $\\frac{$'


@pytest.fixture(scope="module")
def lidar():
    """Forty simulated days at five heights."""
    series = site_series("land", 40, heights_m=HEIGHTS)
    values = {name: getattr(series, name) for name in ("speed", "direction", "gust", "cnr", "speed_std")}
    values |= {"gust_amplitude": series.gust - series.speed, "w": 0.01 * series.speed - 0.1}
    coordinates = {"time": series.time.astype("datetime64[ns]"), "height": series.heights_m}
    data = xr.Dataset({name: (("time", "height"), each) for name, each in values.items()}, coordinates)
    return data.drop_isel(time=range(1000, 1576)).assign_attrs(interval_s=600, simulated=1, latitude=56.4)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """Three years that follow the lidar's weather."""
    path = tmp_path_factory.mktemp("reference") / "reference.csv"
    write_reference(path, site_series("land", 40, heights_m=HEIGHTS), past_years=3)
    return open_source(path)


@pytest.fixture(scope="module")
def full_report(lidar, reference, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "site.html"
    named = lidar.assign_attrs(source=HOSTILE, instrument=HOSTILE, notes=[HOSTILE])
    mast = (lidar[["speed", "gust"]] - 0.25).assign_attrs(source=HOSTILE, notes=[HOSTILE])
    named.attrs["left_out"] = [{"reason": HOSTILE, "what": "wind speeds", "count": 1234, "share": 0.05}]
    reference = reference.assign_attrs(source=HOSTILE)
    write_report(named, path, mast=mast, hub_height=200, reference=reference, power_curve=CURVE)
    return path


def text_of(path):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", path.read_text())).split())


def composed(data, **options):
    return compose(ReportRequest(data, "unused.html", **options))


def said(report):
    return {statement.label: statement.text for statement in report.decision + report.findings}


def found(data, **options):
    return said(composed(data, **options))


def bare(speed, heights, **others):
    times = pd.date_range("2024-01-01", periods=len(speed), freq="10min", unit="ns")
    values = {"speed": np.array(speed, float)} | others
    variables = {name: (("time", "height"), each + 0 * values["speed"]) for name, each in values.items()}
    return xr.Dataset(variables, {"time": times, "height": np.array(heights, float)})


def test_the_findings_agree_with_a_direct_calculation(lidar):
    findings, at = found(lidar, hub_height=80), lidar.sel(height=80)
    k, _, scale = weibull_min.fit(at.speed, floc=0)
    kept = at.speed[at.cnr >= -22]
    assert f"at 80 m is {at.speed.mean():.2f} m/s" in findings["Wind at hub height"]
    assert re.match(rf"A = {scale:.2f} ± \S+ m/s and k = {k:.2f} ± ", findings["Weibull A and k"])
    assert findings["Strongest gust"].startswith(f"{at.gust.max():.1f} m/s at 80 m")
    assert f"{pd.Timestamp(at.gust.idxmax().values):%Y-%m-%d %H:%M}" in findings["Strongest gust"]
    assert findings["Availability"].startswith("90.0 %")
    assert f"by {100 * abs(kept.mean() / at.speed.mean() - 1):.1f} %" in findings["CNR bias"]


@pytest.mark.parametrize("flag", [LOW_AVAILABILITY, WEAK_SIGNAL])
def test_a_top_gust_from_few_or_weak_rays_is_called_doubtful(flag):
    data = bare([[5, 6]], [100, 900], gust=np.array([7, 15]), flags=np.array([0, flag]))
    at_hub, anywhere = found(data)["Strongest gust"].split("At any height")
    assert "doubtful" not in at_hub
    assert "doubtful" in anywhere


def test_a_threshold_cuts_the_findings_but_not_the_sweep(lidar):
    at = lidar.sel(height=80)
    report = composed(lidar.sel(height=[80]), min_cnr=-18)
    findings, passes = said(report), at.cnr >= -18
    assert f"is {at.speed[passes].mean():.2f} m/s" in findings["Wind at hub height"]
    assert f"keeps {100 * passes.mean():.1f} % of the values" in findings["CNR bias"]
    assert dict(report.facts)["Filters"] == "CNR of at least -18 dB"


def test_an_extrapolated_fit_claims_no_more_than_a_measured_one(lidar):
    measured, above = (found(lidar, hub_height=height, power_curve=CURVE) for height in (160, 200))
    assert "extrapolated from 40, 60, 80, 120, 160 m" in above["Wind at hub height"]
    assert "MWh a year" in above["Energy"]
    errors = [np.array(re.findall(r"± (\S+)", each["Weibull A and k"]), float) for each in (measured, above)]
    assert (errors[1] >= errors[0] - 0.01).all()


def test_a_mast_of_another_period_is_a_warning_and_spoils_nothing(lidar):
    report = composed(lidar, mast=lidar.assign_coords(time=lidar.time + np.timedelta64(400, "D")))
    assert any("no interval in common" in warning for warning in report.warnings)
    assert [each.title for each in report.sections if each.is_empty] == [
        "Long-term wind",
        "Extreme wind",
        "Mast comparison",
    ]


def test_the_decision_comes_first_and_is_what_the_commands_give(lidar, reference, full_report):
    options = {"reference": reference, "power_curve": CURVE}
    hub, series = extrapolate(lidar, 200, **options), hub_height_series(lidar, 200)
    decision = text_of(full_report).split("Findings for the decision")[1].split("Findings from the measured period")[0]
    for phrase in (
        f"long-term mean speed at 200 m is {hub['long_term']['mean']:.2f} m/s",
        f"{hub['budget']['mean']:.2f} ± {hub['budget']['uncertainty']:.2f} m/s",
        f"P90 is {hub['energy']['p90_mwh']:,.0f} MWh",
        "wakes and losses are not in them",
        f"fits IEC category {turbulence(series)['heights'][0]['iec_category']}",
        f"passes {extremes(series, reference)['v50']:.1f} m/s once in 50 years",
    ):
        assert phrase in decision


def test_a_reference_that_does_not_overlap_is_a_warning_and_no_wind_is_called_long_term(lidar, reference):
    report = composed(lidar.sel(height=[80]), reference=reference.isel(time=slice(10_000)))
    assert report.warnings[0].startswith("no long-term correction is made")
    assert report.decision[0].tile.label == "Mean wind at 80 m"


def test_a_mistake_in_the_options_stops_the_report(lidar):
    with pytest.raises(GustlineError, match="wakes"):
        composed(lidar, uncertainties={"wakes": 0.1})


def test_a_full_report_has_every_section_and_says_what_is_simulated(full_report):
    page, text = full_report.read_text(), text_of(full_report)
    assert 'class="needs"' not in page
    assert 'class="brief"' not in page
    assert "No data for" not in text
    assert text.index("Data and methods") < text.index("1,234 5.0 %")
    assert text.index("Findings") < text.index("Mean profile")
    assert "Simulated data." in text
    assert "the mean speed differs by +0.25 m/s" in text


@pytest.mark.parametrize(
    "data",
    [bare([[5]], [80]), bare([[0, 0, 0]] * 12, [40, 80, 100], gust=0, cnr=-10), bare([[5, np.nan]] * 3, [500, 600])],
    ids=["one value", "calms", "aloft"],
)
def test_a_section_without_data_says_what_it_needs(data, tmp_path):
    write_report(data, tmp_path / "poor.html", hub_height=120)
    assert not re.search(r"\b(nan|None|inf)\b", text_of(tmp_path / "poor.html"))
    assert not re.search(r"± 0(\.0+)? ", text_of(tmp_path / "poor.html"))
    assert re.search(r"No data for: Long-term wind; [^.]*Mast comparison\.", text_of(tmp_path / "poor.html"))
    sections = composed(data, hub_height=120).sections
    assert all(section.pictures or section.text or "need" in section.needs for section in sections)


def test_the_command_reports_an_archive_and_states_its_filters(tmp_path, capsys):
    archive = stored(tmp_path, packed(0, u=[3, 4, 5]), packed(1, u=[4, 6, 7]), packed(2, u=[9, 9, 9]))
    flags = [
        "--out",
        str(tmp_path / "site.html"),
        "--hub-height",
        "75",
        "--end",
        "2023-11-14T22:40",
        "--latitude",
        "-33",
    ]
    assert run("report", [str(archive), *flags, "--longitude", "151", "--title", "Quay & Co"]) == 0
    text = text_of(tmp_path / "site.html")
    for phrase in (
        "Quay & Co",
        "at 75 m is 5.00 m/s",
        "before 2023-11-14 22:40 UTC",
        "33.000° S, 151.000° E",
        "slow VAD at 35.3°",
    ):
        assert phrase in text
    assert "Simulated" not in text
    assert "long-term climate" in capsys.readouterr().err


def test_a_failure_leaves_files_as_they_were(lidar, tmp_path):
    export(lidar, tmp_path / "site.nc")
    (tmp_path / "link.html").symlink_to("site.nc")
    (tmp_path / "older.html").write_text("older")
    data = open_source(tmp_path / "site.nc")
    for name, options, cause in [
        ("link.html", {}, "never overwritten"),
        ("site.pdf", {}, "end the name"),
        ("older.html", {"hub_height": -5}, "hub height"),
    ]:
        with pytest.raises(GustlineError, match=cause):
            write_report(data, tmp_path / name, **options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.html", "older.html", "site.nc"]
    assert (tmp_path / "older.html").read_text() == "older"


@pytest.mark.parametrize(
    ("note", "expected"),
    [
        (routine("zone", "stamps are taken as UTC", "give --timezone if not"), "Stamps are taken as UTC."),
        (finding("fit", "k(z) is poor; rely on each height's own k"), "k(z) is poor; rely on each height's own k."),
    ],
)
def test_warnings_reach_the_client_without_the_cure(note, expected):
    assert sentence(note) == expected


def test_a_note_is_placed_by_its_severity_and_not_by_its_words(lidar, tmp_path):
    notes = [finding("a", "no time zone can be trusted here"), routine("b", "the cup at 80 m is dead")]
    export(lidar.isel(time=slice(200)).assign_attrs(notes=notes), tmp_path / "site.nc")
    report = composed(open_source(tmp_path / "site.nc"))
    assert notes[0] in report.warnings
    assert notes[1] not in report.warnings
    assert "cup at 80 m" in dict(report.facts)["Reading"]


def overview_of(data):
    return overview(data, 50.0, gust_climate(data))


def test_time_height_cells_are_means_and_gaps_stay_empty():
    record = overview_of(bare(np.arange(1200.0)[:, None] + [0, 1000], [50, 100]).drop_isel(time=range(4, 9)))
    _, coverage, in_time = (section.pictures[0].draw() for section in present(record).sections)
    cells = in_time.axes[0].collections[0].get_array()
    assert cells.shape == (2, 400)
    assert cells[:, :4].tolist() == [[1, 3, None, 10], [1001, 1003, None, 1010]]
    assert in_time.axes[0].get_title("left") == "Mean wind speed (30-minute means)"
    assert coverage.axes[0].collections[0].get_array()[0, :3].tolist() == pytest.approx([400 / 6, 50, 100])
    assert record["coverage"] == pytest.approx({50: 1195 / 1200, 100: 1195 / 1200})


def test_the_mean_profile_has_its_band_and_no_jump_at_north():
    speed = np.arange(101.0)[:, None] + [0, 1]
    record = overview_of(bare(speed, [50, 100], direction=np.array([[340, 355], [0, 25]] * 50 + [[350, 10]])))
    np.testing.assert_allclose(record["profiles"]["speed"].mean, [50, 51])
    np.testing.assert_allclose(record["profiles"]["speed"].band, [[10, 11], [90, 91]])
    np.testing.assert_allclose(plot(record).axes[1].lines[0].get_xdata(), [350, 370], atol=1e-3)


def test_real_masts_and_lidars(samples):
    cabauw = found(open_source(sorted((samples / "tables/cabauw").glob("*.nc"))), hub_height=80)
    assert re.match(r"A = 7.03 ± \S+ m/s and k = 2.35 ", cabauw["Weibull A and k"])
    pcwg = [open_source(samples / "tables/pcwg", instrument=name) for name in ("lidar", "mast")]
    findings = found(pcwg[0], mast=pcwg[1])
    assert "+0.02 m/s (lidar minus mast) with an RMSE of 0.20 m/s and R² of 0.998" in findings["Against the mast"]
    assert "fits best" in findings["Best profile model"]


def test_the_reversal_and_the_table_of_k_agree_on_a_lidar_with_gaps_aloft(samples):
    report = composed(open_source(samples / "tall/wasco.csv.xz"))
    table = next(section for section in report.sections if section.title == "Speed distributions").tables[0]
    shapes = {f"{row['height']:g}": row["k"] for row in table.rows}
    greatest = re.search(r"(\d+) m has the greatest k", said(report)["Reversal height"])
    assert shapes[greatest[1]] == max(shapes.values())


def test_in_chromium(full_report):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    requests, complaints = [], []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(full_report.as_uri())

        assert [url for url in requests if not url.startswith("data:")] == [full_report.as_uri()]
        assert complaints == []
        assert page.title() == page.inner_text("h1") == f"Wind report: {HOSTILE}"
        assert page.locator("script").count() == 0
        images = page.evaluate("[...document.images].map(image => image.naturalWidth > 1000 && image.alt != '')")
        assert images == [True] * page.locator("figure").count()
        assert len(images) >= 15
        assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")

        for width, media in ((1280, "screen"), (380, "screen"), (680, "print")):
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(media=media)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        # On A4, a figure with its heading has to fit one page.
        assert page.evaluate("Math.max(...[...document.querySelectorAll('figure')].map(f => f.offsetHeight))") < 900
        assert 6 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= len(images)


def test_a_top_gust_under_a_mean_that_has_none_is_a_lower_bound():
    report = composed(bare([[4], [10]], [100], gust=np.array([[5], [np.nan]])))
    assert "a mean of 10.0 m/s has no gust" in said(report)["Strongest gust"]
    assert "≥ 5.0" in [each.tile.value for each in report.findings if each.tile]


def test_a_mast_in_the_lidars_table_is_compared_and_routine_notes_are_no_warnings(tmp_path):
    times = pd.date_range("2024-01-01", periods=5, freq="10min", name="time")
    speed = np.array([5.0, 6, 8, 7, 9])
    table = {"lidar_ws_60m": speed, "lidar_ws_80m": speed + 1, "mast_ws_80m": speed + 0.75}
    pd.DataFrame(table, times).to_csv(tmp_path / "both.csv")
    assert not run("report", [str(tmp_path / "both.csv"), "--out", str(tmp_path / "both.html")])
    findings, methods = text_of(tmp_path / "both.html").rsplit("Data and methods", 1)
    assert "differs by +0.25 m/s" in findings
    assert "No time zone is stated" in methods
    assert "time zone" not in findings


def test_the_first_page_and_its_section_name_one_sensor():
    heights = np.arange(40, 221, 20)
    data = bare(np.linspace(4, 16, 300)[:, None] * np.log(heights) / 4.5, heights, speed_std=1.0)
    report = composed(data, hub_height=160)
    assert "as measured by a lidar" in said(report)["Turbulence"]
    assert "by cups" not in str(report)
    assert "measured by a sodar" in found(data, hub_height=170, sensor="sodar")["Turbulence"]


def test_a_reference_that_does_not_overlap_leaves_the_records_own_50_year_wind():
    site, reference = site_and_reference()
    site, earlier = site.sel(time=slice("2010", "2011")), reference.sel(time=slice("2009-11"))
    earlier = xr.concat([earlier.assign_coords(time=earlier.time - np.timedelta64(9000, "D")), earlier], "time")
    alone, command = extremes(site), extremes(site, earlier)
    assert command["v50"] == alone["v50"]
    assert command["warnings"][0].startswith("the 50-year wind is that of the record alone: the site (")
    assert f"passes {alone['v50_ten_minute']:.1f} m/s" in found(site, reference=earlier)["50-year wind"]
    with pytest.raises(GustlineError, match="share 0 intervals"):
        extremes(site.sel(time="2010"), earlier)


def test_the_report_takes_every_option_that_it_advises(lidar, tmp_path, capsys):
    modelled = lidar.assign(point_speed_std=1.2 * lidar.speed_std, point_gust=lidar.gust + 1).isel(time=slice(900))
    late = modelled[["speed"]].assign_coords(time=modelled.time + np.timedelta64(1, "h"))
    unknown = modelled[["speed", "speed_std"]].drop_attrs()
    reports = [composed(modelled, mast=late, hub_height=200, power_curve=CURVE), composed(unknown)]
    notes = [note for each in reports for note in (*each.warnings, *each.remarks)]
    notes += [note for each in reports for section in each.sections for note in section.notes]
    advised = {option for note in notes for option in re.findall(r"--[a-z-]+", re.sub("`.*?`", "", note))}
    run("report", ["--help"])
    assert {"--measured", "--sensor", "--shift"} <= advised <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))

    followed = found(modelled, mast=late, measured=True, shift_minutes=60)
    assert "as measured by a lidar" in followed["Turbulence"]
    assert followed["Strongest gust"].startswith(f"{modelled.gust.sel(height=80).max():.1f} m/s at 80 m")
    assert "RMSE of 0.00 m/s" in followed["Against the mast"]


def test_the_first_page_says_word_for_word_what_the_analyses_say(lidar, reference):
    series = hub_height_series(lidar, 200)
    results = [extrapolate(lidar, 200, reference=reference, power_curve=CURVE), turbulence(series)]
    statements = [each for result in (*results, extremes(series, reference)) for each in present(result).statements]
    assert composed(lidar, hub_height=200, reference=reference, power_curve=CURVE).decision == statements


def test_without_a_wind_at_hub_height_the_measured_one_stands_in():
    report = composed(bare([[0, 0]] * 3, [40, 80]), hub_height=120)
    assert report.decision[0].tile == ("Mean wind at 80 m", "0.00", "m/s")
    assert report.warnings[0].startswith("the data cannot give the wind at 120 m")


def test_a_heavy_loss_of_data_is_the_first_warning(lidar):
    notes = [finding("other", "something else"), finding("heavy_loss", "half of the rows are left out")]
    assert composed(lidar.isel(time=slice(200)).assign_attrs(notes=notes)).warnings[0] == notes[1]


def test_two_processes_draw_the_page_that_one_draws(gustline, tmp_path):
    export(bare([[4], [6]], [80]), tmp_path / "site.nc")
    gustline("report", tmp_path / "site.nc", "--out", tmp_path / "two.html")
    waiting = threading.Timer(600, print)  # A program with a second thread is not forked.
    waiting.start()
    try:
        run("report", [str(tmp_path / "site.nc"), "--out", str(tmp_path / "one.html")])
    finally:
        waiting.cancel()
    assert (tmp_path / "one.html").read_text() == (tmp_path / "two.html").read_text()


def test_at_a_measured_height_the_turbulence_is_that_of_the_command(lidar):
    data, top = lidar.isel(time=slice(1440)), float(lidar.height[-1])
    report = composed(data.where((data.height < top) | (data.time.dt.hour > 2)), hub_height=top)
    assert "turbulence_lost" not in [note.kind for note in report.warnings + report.remarks]
