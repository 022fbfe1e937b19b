"""Lists of periods to leave out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gustline import GustlineError, open_source
from gustline.cli import run
from gustline.sources.cleaning.exclusions import Exclusion, Sensor, excluded_from, unmatched
from tests.host.sources.archive.made_summaries import packed, stored

LISTS = {
    "cleaning file": "Sensor,Start,Stop,Reason\nSpd10,2024-01-20 00:10:00,2024-01-20 00:30,Icing\n",
    "flag log": "Data Column\tFlag Name\tStart Time\tEnd Time\nSpd10m\tIcing\t2024-01-20 00:10\t2024-01-20 00:30\n",
    "spreadsheet": "\ufeffA visit\n\nsensor;from;to;comment\n spd10m ;20.01.2024 00:10;20.01.2024 00:30;Icing\n;;;\n",
    "with offsets": "Sensor,Start,Stop,Reason\nSpd10m,2024-01-19T23:10Z,2024-01-19T23:30Z,Icing\n",
}


@pytest.fixture
def mast(tmp_path):
    times = pd.date_range("2024-01-20", periods=6, freq="10min", name="time")
    speed = np.array([5.0, 5.5, 6, 5.2, 5.8, 6.1])
    pd.DataFrame({"Spd10m": speed, "Spd100mN": speed + 2, "Spd100mS": speed + 2.2}, times).to_csv(tmp_path / "mast.csv")
    return tmp_path / "mast.csv"


def without(source, text, **options):
    path = source.with_name("periods.txt")
    path.write_text(text, encoding="utf-8")
    return open_source(source, exclude=path, **options)


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_a_period_is_on_the_tables_own_clock_and_ends_before_its_stop(mast, text):
    data = without(mast, text, timezone="UTC+1")
    assert np.argwhere(np.isnan(data.speed.values)).tolist() == [[1, 0], [2, 0]]
    (row,) = data.attrs["left_out"]
    assert (row["reason"], row["count"]) == ("periods excluded for Icing", 2)


def test_the_other_boom_fills_in_and_an_empty_stop_is_open(mast):
    data = without(mast, "Sensor,Start,Stop\nSpd100mN,2024-01-20 00:20,\nAll,,2024-01-20 00:10\n")
    np.testing.assert_allclose(data.speed.sel(height=100)[-4:], [8.2, 7.4, 8.0, 8.3])
    assert data.speed.count() == 10


def test_a_misspelt_sensor_draws_a_warning(mast, capsys):
    mast.with_name("list.csv").write_text("Sensor,Start,Stop\nSpeed10m,2024-01-20,2024-01-21\n")
    assert run("weibull", [str(mast), "--exclude", str(mast.with_name("list.csv"))]) == 0
    assert "names Speed10m, which the source lacks" in capsys.readouterr().err


def test_an_archives_height_goes_whole_and_in_utc(tmp_path):
    archive = stored(tmp_path, *(packed(at, u=[3, 4, 5], gust=[6, 7, 8]) for at in range(3)))
    data = without(archive, "Sensor,Start,Stop,Reason\nspeed 75m,2023-11-14 22:30,2023-11-14 22:40,Crane\n")
    assert np.argwhere(np.isnan(data.gust.values)).tolist() == [[1, 1]]
    assert data.attrs["left_out"][-1]["share"] == pytest.approx(1 / 9)


@pytest.mark.parametrize(
    ("name", "columns"),
    [("All", 4), ("*", 4), ("Spd", 3), ("spd 10", 2), ("Spd_10m", 2), ("Spd_10mMax", 1), ("Spd_", 3), ("10m", 0)],
)
def test_a_name_stands_for_the_columns_that_begin_so(name, columns):
    assert sum(map(Sensor(name), ["Spd_10m", "Spd 10mMax", "Spd_100m", "Dir_10m"])) == columns


def test_only_the_names_that_fit_no_column_draw_a_warning():
    periods = [Exclusion(Sensor(name), None, None, "") for name in ("Spd", "Vane", "Vane", "Cup")]
    assert unmatched(periods[:1], ["Dir", "Spd80m"]) == []
    assert unmatched(periods, ["Dir", "Spd80m"])[0].text.startswith("the exclusion list names Vane, Cup, which")


def test_periods_in_a_stored_source_are_cut_and_counted_by_reason():
    time = pd.date_range("2024-01-20", periods=5, freq="10min").values
    variables = {name: (("time", "height"), np.ones((5, 2))) for name in ("speed", "gust", "availability")}
    variables["temperature"] = (("time", "level"), np.ones((5, 1)))
    attributes = {"notes": ["earlier"], "left_out": [{}]}
    whole = xr.Dataset(variables, {"time": time, "height": [40.26, 80], "level": [2]}, attributes)
    periods = [
        Exclusion(Sensor("speed_40.3m"), None, time[2], "Crane"),
        Exclusion(Sensor("speed"), time[4], None, ""),
        Exclusion(Sensor("speed_80"), time[1], time[2], "Crane"),
        Exclusion(Sensor("gust_80m"), time[2], time[3], "Bird"),
        Exclusion(Sensor("temperature"), time[3], time[4], "Sun"),
    ]
    data = excluded_from(whole, periods)
    speeds = [[0, 0], [1, 0], [1, 1], [4, 0], [4, 1]]
    assert {name: np.argwhere(np.isnan(data[name].values)).tolist() for name in data} == {
        "speed": speeds,
        "gust": sorted([*speeds, [2, 1]]),
        "availability": [],
        "temperature": [[3, 0]],
    }
    assert data.attrs["notes"] == ["earlier", "the excluded periods hold 50.0 % of the wind speeds"]
    assert [tuple(row.values()) for row in data.attrs["left_out"]] == [
        (),
        ("periods excluded for Crane", "wind speeds", 3, 0.3),
        ("excluded periods", "wind speeds", 2, 0.2),
    ]
    assert whole["speed"].count() == 10
    assert excluded_from(whole, []).identical(whole)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Spd10m,2024-01-20,2024-01-21\n", "no line names a start and a stop"),
        ("Sensor,Start,Stop\nAll,2024-01-20 00:10,soon\n", "'soon' is not a time"),
        ("Sensor,Start,Stop\nAll,2024-01-21,2024-01-20\n", "holds no time"),
        ("Sensor,Start,Stop\n,2024-01-20,2024-01-21\n", "names no sensor"),
        ("Sensor,Start,Stop\nAll,2024-01-20T00:00Z,2024-01-21 00:00\n", "some have none"),
        ("Sensor,Start,Stop\nAll,01/02/2024 00:00,01/03/2024 00:00\n", "date-order"),
    ],
)
def test_a_list_that_cannot_be_understood_is_refused(mast, text, cause):
    with pytest.raises(GustlineError, match=f"exclusion list .*{cause}"):
        without(mast, text)


@pytest.mark.parametrize("name", ["demo_cleaning_file.csv", "windographer_flagging_log.txt"])
def test_the_demo_mast_is_cleaned_as_brightwind_cleans_it(samples, name):
    path, columns = samples / "tables/mast/demo_data.csv.gz", {"Spd80mS": "ignore"}
    speed = open_source(path, columns=columns, exclude=samples / "reference" / name).speed.sel(height=80)
    assert speed.count() == 95_180
    assert speed.mean().item() == pytest.approx(7.518636, abs=1e-6)
