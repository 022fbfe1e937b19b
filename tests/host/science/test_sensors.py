"""No storm goes missing between a lidar's point values and its measured ones."""

import numpy as np
import pytest

import gustline
from gustline.notes import Severity
from tests.host.science.climate.made_winds import dataset

SPEED = np.tile([6.0, 15.0], 200)[:, None]
IN_STORM = SPEED > 10


def lidar(lacking):
    """The point values are 1.5 times the measured ones. Where the model has none, `point_gust` repeats the gust."""
    return dataset(
        [100],
        SPEED,
        speed_std=0.1 * SPEED,
        point_speed_std=np.where(lacking, np.nan, 0.15 * SPEED),
        gust=SPEED + 2,
        point_gust=np.where(lacking, SPEED + 2, SPEED + 3),
    )


def notes_of(result, kind):
    return [note for note in result["warnings"] if note.kind == kind]


def test_the_measured_deviation_stands_in_window_by_window_and_is_counted():
    result = gustline.turbulence(lidar(IN_STORM & (np.arange(400) < 300)[:, None]))
    (row,) = result["heights"]
    assert [(each["speed"], each["n"]) for each in row["by_speed"]] == [(6, 200), (15, 200)]
    assert [each["mean"] for each in row["by_speed"]] == pytest.approx([0.15, 0.75 * 0.1 + 0.25 * 0.15])
    assert (result["variable"], row["measured_instead"]) == ("point_speed_std", 150)
    assert notes_of(result, "measured_instead")[0].startswith("150 of the 400 standard deviations at 100 m (38 %)")


def test_the_measured_gust_stands_in_and_is_counted():
    for data in (lidar(IN_STORM), lidar(IN_STORM).assign(point_gust=lambda data: data.point_gust.where(~IN_STORM))):
        result = gustline.gust_climate(data)
        (row,) = result["heights"]
        assert (row["n"], row["measured_instead"], row["peak"]["max"], row["peak"]["mean"]) == (400, 200, 17, 13)
        assert notes_of(result, "measured_instead")[0].startswith("200 of the 400 gusts at 100 m")


def test_strong_winds_without_a_gust_are_counted():
    data = lidar(IN_STORM)[["speed", "gust"]]
    result = gustline.gust_climate(data.assign(gust=data.gust.where(~IN_STORM | (np.arange(400) < 300)[:, None])))
    (note,) = notes_of(result, "gusts_lost")
    assert note == "50 of 400 winds at 100 m have no gust and are left out, among them 50 of the 200 from 10 m/s up"
    assert note.severity == Severity.FINDING
    assert not notes_of(gustline.gust_climate(data), "gusts_lost")
    assert not notes_of(gustline.gust_climate(data[["speed"]]), "gusts_lost")


def test_a_measurement_beside_the_hub_is_preferred_to_a_point_value_from_afar():
    speed = SPEED * [1, 1, 1]
    data = dataset([40, 100, 120], speed, speed_std=0.1 * speed, point_speed_std=speed * [0.2, np.nan, np.nan])
    result = gustline.turbulence(gustline.hub_height_series(data, 110))
    assert (result["heights"][0]["overall"]["mean"], result["variable"]) == (pytest.approx(0.1), "speed_std")


def test_the_series_at_hub_height_keeps_the_storm_too():
    (row,) = gustline.turbulence(gustline.hub_height_series(lidar(IN_STORM), 100))["heights"]
    assert (row["at_15"]["n"], row["measured_instead"]) == (200, 200)


@pytest.mark.parametrize(("count", "severities"), [(0, []), (20, [Severity.DETAIL]), (21, [Severity.FINDING])])
def test_many_stand_ins_are_a_finding(count, severities):
    result = gustline.turbulence(lidar((np.arange(400) < count)[:, None]))
    assert [note.severity for note in notes_of(result, "measured_instead")] == severities


def test_measured_values_alone_have_no_stand_ins():
    result = gustline.turbulence(lidar(IN_STORM), measured=True)
    assert (result["variable"], result["heights"][0]["measured_instead"]) == ("speed_std", 0)
    assert result["heights"][0]["overall"]["mean"] == pytest.approx(0.1)


@pytest.mark.parametrize(("count", "severity"), [(20, Severity.DETAIL), (22, Severity.FINDING)])
def test_winds_with_no_deviation_at_all_are_counted_and_strong_ones_are_a_finding(count, severity):
    data = dataset([100], SPEED, speed_std=np.where(np.arange(400)[:, None] < count, np.nan, 1.0))
    (note,) = notes_of(gustline.turbulence(data), "turbulence_lost")
    assert note.text.startswith(f"{count} of 400 winds at 100 m")
    assert f"{count // 2} of the 200 from 10 m/s up" in note.text
    assert note.severity == severity


@pytest.mark.parametrize(
    ("heights", "attributes", "sensor", "is_assumed"),
    [
        (range(40, 181, 20), {}, "lidar", True),
        (range(60, 181, 20), {}, "cups", True),
        (range(30, 171, 20), {}, "cups", True),
        (range(40, 181, 20), {"sensor": "mast"}, "cups", False),
        ([40, 80], {"sensor": "lidar"}, "lidar", False),
        ([40, 80], {"sensor": "lidar", "instrument": "Sodar 7"}, "sodar", False),
    ],
)
def test_the_sensor_is_the_same_at_hub_height_and_after_an_export(heights, attributes, sensor, is_assumed, tmp_path):
    data = dataset(list(heights), SPEED * np.log(list(heights)) / 4, speed_std=1.0).assign_attrs(attributes)
    gustline.export(gustline.hub_height_series(data, 190), tmp_path / "hub.nc")
    for source in (data, gustline.hub_height_series(data, 190), tmp_path / "hub.nc"):
        result = gustline.turbulence(source)
        assert (result["sensor"], bool(notes_of(result, "sensor_assumed"))) == (sensor, is_assumed)
