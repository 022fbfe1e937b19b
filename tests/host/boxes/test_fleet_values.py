"""Every number that `collect` gives, on its page and in its metrics, from summaries whose winds are chosen."""

import logging
import re
import shutil
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from gustline import GustlineError, collect
from gustline.boxes.fleet import collecting
from gustline.boxes.fleet.charts import day_chart, profile_chart
from gustline.boxes.fleet.metrics import render_metrics
from gustline.boxes.fleet.page import render_page
from gustline.boxes.fleet.sites import Site, parse_fleet
from gustline.boxes.fleet.visits import Visitor
from gustline_edge.retrieval import flags, summary
from gustline_sim import Atmosphere, Lidar, encode, stepped_vad
from tests.edge.storage.recording import open_recorder, record
from tests.hil.rig import Edge
from tests.host.science.known_values import assert_holds
from tests.host.sources.archive.made_summaries import START, packed


def collected(folder, *summaries, settings=""):
    """The fleet of one site, whose card holds these summaries. The gates are at 50, 75 and 100 m."""
    record(open_recorder(folder / "card"), *summaries)
    (folder / "fleet.toml").write_text(f'{settings}\n[sites.north]\naddress = "card"\n')
    return collect(folder / "fleet.toml", folder / "out", once=True)


def metrics(text):
    lines = (
        re.sub(',site="north"|site="north",?', "", line).rsplit(" ", 1) for line in text.splitlines() if line[0] != "#"
    )
    return {re.sub(r'gustline_|"|\{\}', "", name): float(value) for name, value in lines}


def words(page):
    return " ".join(re.sub(r"<style>.*?</style>|<script>.*?</script>|<[^>]*>", " ", page, flags=re.DOTALL).split())


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Seven windows. The strongest gust ends just an hour before the last window does."""
    gusts = (30, 20.5, None, 9, 9, 9)
    earlier = [packed(window, gust=(6, 7, gust)) for window, gust in enumerate(gusts)]
    last = packed(6, u=(0, 1, 3.33), v=(0, 1, -4.44), gust=(1, 2, 7.77), flags=(0, 0, flags.RAIN))
    return collected(tmp_path_factory.mktemp("fleet"), *earlier, last)


def test_the_sites_numbers(fleet):
    last = {"start_s": START + 3600, "end_s": START + 4200, "speed": 5.55, "direction": 323, "gust": 7.77}
    (site,) = fleet["sites"]
    assert_holds(site, {"state": "ok", "new": 7, "lost": 0, "last_ray_s": None})
    assert site["last_day"]["windows"][-1] == {**last, "flags": ["rain"]}
    assert site["last_day"]["windows"][2]["gust"] is None
    assert 0 <= fleet["written_s"] - site["last_contact_s"] < 60


def test_every_metric(fleet):
    site = fleet["sites"][0] | {"last_contact_s": 1000.5, "last_ray_s": 900, "lost": 3, "disk_free_bytes": 4096}
    assert metrics(render_metrics(fleet | {"written_s": 2000, "sites": [site | {"box": "b1"}]})) == {
        "written_timestamp_seconds": 2000,
        "up": 1,
        **{f"state{{state={state}}}": state == "ok" for state in ("down", "critical", "warning", "waiting", "ok")},
        "site_info{box=b1,title=north}": 1,
        "last_contact_timestamp_seconds": 1000.5,
        "last_ray_timestamp_seconds": 900,
        "last_window_timestamp_seconds": START + 4200,
        "lost_summaries": 3,
        "disk_free_bytes": 4096,
        "wind_speed_meters_per_second{height=100}": 5.55,
        "wind_direction_degrees{height=100}": 323,
        "gust_meters_per_second{height=100}": 7.77,
        "peak_gust_meters_per_second{height=100}": 20.5,
    }


@pytest.mark.parametrize(("state", "up"), [("ok", 1), ("warning", 1), ("critical", 1), ("waiting", 0), ("down", 0)])
def test_a_site_is_up_if_it_answers_whatever_it_says(fleet, state, up):
    found = metrics(render_metrics(fleet | {"sites": [fleet["sites"][0] | {"state": state}]}))
    assert (found["up"], found[f"state{{state={state}}}"]) == (up, 1)


@pytest.mark.parametrize(("age_s", "is_old"), [(3600, False), (3601, True)])
def test_the_numbers_on_the_page(fleet, age_s, is_old):
    site = fleet["sites"][0] | {"last_contact_s": START + 4200 + age_s - 180}
    page = "".join(render_page(fleet | {"written_s": START + 4200 + age_s, "sites": [site]}))
    for expected in (
        "Written 2023-11-15 00:30 UTC.",
        "1 × OK",
        "3 min ago , 2023-11-15 00:27 UTC",
        "60 min ago , from 2023-11-14 23:20 UTC",
        "m/s at 100 m 323° direction 7.8 m/s gust 30.0 peak in 24 h Flagged: rain.",
        "This is a state folder, which",
        "50 0.0 – 1.0 75 1.4 225 2.0",
    ):
        assert expected in words(page)
    assert ('class="wind old"' in page) == is_old


@pytest.mark.parametrize(("every_s", "lasts_s"), [(600, 1200), (100, 300)])
def test_the_page_is_stale_after_two_missed_runs_or_five_minutes(tmp_path, every_s, lasts_s):
    fleet = collected(tmp_path, 0, settings=f"every_s = {every_s}")
    assert fleet["stale_s"] - fleet["written_s"] == pytest.approx(lasts_s)


@pytest.mark.parametrize(("with_wind", "wanted", "height"), [(2, 100, 100), (1, 100, 75), (4, 62, 50), (4, 63, 75)])
def test_the_height_is_the_nearest_with_half_of_the_winds(tmp_path, with_wind, wanted, height):
    windows = (packed(window, u=(3, 4, 5 if window < with_wind else None)) for window in range(4))
    fleet = collected(tmp_path, *windows, settings=f"height_m = {wanted}")
    assert fleet["sites"][0]["last_day"]["height"] == height
    assert (f"wind_speed_meters_per_second{{height={height}}}" in metrics(render_metrics(fleet))) == (with_wind != 2)


def test_a_height_may_waver_by_a_metre_and_a_calm_has_no_direction(tmp_path):
    windows = [packed(0), packed(1, lowest=51, u=(0, 0, 0)), packed(2, lowest=52), packed(3, u=(0, 0, 0), v=(1, 1, 1))]
    found = collected(tmp_path, *windows)["sites"][0]["last_day"]["windows"]
    assert [(each["speed"], each["direction"]) for each in found] == [(5, 270), (0, None), (1, 180)]


def test_of_a_windows_scans_the_fullest_gives_the_wind_and_the_tallest_the_profile(tmp_path):
    scans = [packed(u=(1, 1, 1), n=200), packed(u=(2, 2, 2, 2), n=100, el=6200)]
    repeated = packed(u=(3,) * 5, n=300, st=summary.REPEATED)
    (site,) = collected(tmp_path, scans, repeated)["sites"]
    assert [each["speed"] for each in site["last_day"]["windows"]] == [1]
    assert [each["speed"] for each in site["latest"]["heights"]] == [2] * 4


def test_summaries_that_the_card_no_longer_holds_are_counted_as_lost(tmp_path):
    collected(tmp_path, 0, 1)
    record(open_recorder(tmp_path / "card", limit=8192), *range(2, 200))
    (site,) = collected(tmp_path)["sites"]
    assert site["lost"] == 198 - site["new"] > 0


def test_a_running_box_gives_its_last_ray_and_its_free_space(tmp_path):
    with Edge(tmp_path / "box", [sys.executable]) as box:
        (tmp_path / "fleet.toml").write_text(f'[sites.north]\naddress = "{box.start().address}"')
        (idle,) = collect(tmp_path / "fleet.toml", tmp_path / "out", once=True)["sites"]
        assert (idle["state"], idle["last_ray_s"]) == ("warning", None)
        assert metrics((tmp_path / "out/metrics.prom").read_text())["up"] == 1

        before = time.time()
        box.send(encode(Lidar(stepped_vad(ray_s=1.0), gates=3).measure(Atmosphere(), 20), "frames"))
        time.sleep(0.3)
        (site,) = collect(tmp_path / "fleet.toml", tmp_path / "out", once=True)["sites"]
    assert before - 0.01 <= site["last_ray_s"] <= site["last_contact_s"] - 0.29
    assert site["disk_free_bytes"] == pytest.approx(shutil.disk_usage(tmp_path).free, rel=0.2)


def test_retries_double_up_to_the_usual_pause_and_only_changes_are_logged(tmp_path, caplog):
    """The card is missing for five tries, there for two, and then missing again."""
    record(open_recorder(tmp_path / "spare"), 0)
    visitor = Visitor(Site("north", "north", str(tmp_path / "card"), every_s=60), tmp_path / "a.db", None, once=False)
    pauses = []

    class NoWaiting(threading.Event):
        def wait(self, timeout=None):
            pauses.append(timeout)
            if len(pauses) == 5:
                (tmp_path / "spare").rename(tmp_path / "card")
            if len(pauses) == 7:
                shutil.rmtree(tmp_path / "card")
            if len(pauses) == 9:
                visitor.stop()

    visitor._wake = NoWaiting()
    with caplog.at_level(logging.INFO, "gustline.collect"):
        visitor.thread.run()
    assert pauses[:5] + pauses[7:] == [5, 10, 20, 40, 60, 5, 10]
    assert all(40 < pause < 60 for pause in pauses[5:7])
    assert [each.levelname for each in caplog.records] == ["WARNING", "INFO", "WARNING"]
    assert_holds(visitor.status, {"state": "down", "new": 0, "last_day": {"end_s": START + 600}})


@pytest.mark.parametrize(
    ("name", "default", "least", "greatest"),
    [
        ("every_s", 600, 1, 604_800),
        ("timeout_s", 30, 0.1, 86_400),
        ("call_wait_s", 75, 0, 86_400),
        ("height_m", 100, 0, 100_000),
        ("baud", 115_200, 300, 20_000_000),
    ],
)
def test_each_settings_default_and_range(tmp_path, name, default, least, greatest):
    def read(line):
        return getattr(parse_fleet(f'[sites.north]\naddress = "card"\n{line}', tmp_path / "fleet.toml").sites[0], name)

    assert [read(""), read(f"{name} = {least}"), read(f"{name} = {greatest}")] == [default, least, greatest]
    for value in (least - 0.05, greatest + 0.5):
        with pytest.raises(GustlineError, match="must be a number"):
            read(f"{name} = {value}")


def test_the_days_chart():
    """24 hours from 03 h span x = 20 to 219, and 0 to 20 m/s span y = 102 to 8."""
    hours = [(5, 7, 5, 10), (7, 9, 10, None), (9, 11, 10, 20), (25, 27, 0, 5)]
    windows = [
        {"start_s": 3600 * start, "end_s": 3600 * end, "speed": speed, "gust": gust}
        for start, end, speed, gust in hours
    ]
    chart = day_chart({"end_s": 27 * 3600, "windows": windows})
    assert chart.lines == {"mean": "M44.9 78.5h0L61.5 55L78 55M210.7 102h0", "gust": "M44.9 55h0M78 8h0M210.7 78.5h0"}
    assert chart.x_ticks == [(44.9, "06"), (94.6, "12"), (144.4, "18"), (194.1, "00")]
    assert chart.y_ticks == [(102, "0"), (78.5, "5"), (55, "10"), (31.5, "15"), (8, "20")]


def profile(*rows):
    return profile_chart({"heights": [dict(zip(("height", "speed", "gust"), row, strict=True)) for row in rows]})


def test_the_profiles_chart():
    """0 to 8 m/s span x = 30 to 103, and 0 to 200 m span y = 102 to 8."""
    chart = profile((50, 4, None), (100, None, None), (150, 4, 8), (200, 8, 8), (900, None, None))
    assert chart.lines == {"mean": "M66.5 78.5h0M66.5 31.5h0L103 8", "gust": "M103 31.5h0L103 8"}
    assert profile((50, None, None)) is None


@pytest.mark.parametrize(
    ("gust", "labels"),
    [(0, "0 0.5 1"), (4, "0 1 2 3 4"), (4.1, "0 2 4 6"), (8.1, "0 5 10"), (20.1, "0 10 20 30"), (40.1, "0 20 40 60")],
)
def test_an_axis_has_at_most_four_round_steps(gust, labels):
    assert [label for _, label in profile((50, 0, gust)).x_ticks] == labels.split()


def test_the_files_are_written_after_a_change_and_otherwise_each_minute(tmp_path, monkeypatch):
    collected(tmp_path, 0)
    clock = SimpleNamespace(now=100, monotonic=lambda: clock.now, time=lambda: clock.now)
    monkeypatch.setattr(collecting, "time", clock)
    written = []
    collector = collecting._Collector(tmp_path / "fleet.toml", tmp_path / "out", once=False)
    (tmp_path / "fleet.toml").write_text("[")  # a slip, which is seen within five seconds
    for clock.now in (101.9, 102.1, 104.9, 105.1, 165, 165.2):
        collector.keep_up()
        written.append(collector.shown and collector.shown["written_s"])
    assert written == [None, 102.1, 102.1, 105.1, 105.1, 165.2]
