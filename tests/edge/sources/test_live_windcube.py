"""A WindCube's stream events."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline_edge.config import Config
from gustline_edge.retrieval.summary import column, heights
from gustline_edge.sources.live.windcube import WindCubeEvents
from gustline_sim import WINDCUBE_V2, Atmosphere, dbs, encode
from gustline_sim.network import BadNetwork, messages
from tests.hil.rig import processed

BEAM = {"timestamp": "2024-06-01T12:00:04.615", "position": "90", "ranges": [40, 80]}
BEAM |= {"cnr": [2.1, -30], "radial_wind_speed": [2.5, 1]}


def heard(bodies, **settings):
    reader = WindCubeEvents(Config(settings))
    return reader, b"".join(reader.take(body, 0) for body in bodies)


def event(name, payload):
    return json.dumps({"event": name, "payload": payload}).encode()


def sent(lidar, seconds, faults=()):
    return [message.body for message in messages(lidar.measure(Atmosphere(), seconds), "ws", faults=faults)]


def test_a_bad_network_is_counted_and_hardly_changes_the_wind():
    reader, frames = heard(sent(WINDCUBE_V2, 600, [BadNetwork(share=0.1)]))
    (live,) = processed(frames, flush=True)
    (filed,) = processed(encode(WINDCUBE_V2.measure(Atmosphere(), 600), "windcube"), flush=True)
    assert min(reader.counts.values()) > 5
    for name in ("u", "v"):
        assert column(live, name) == pytest.approx(column(filed, name), abs=0.15)


@pytest.mark.parametrize(
    ("lidar", "cure", "settings"),
    [
        (replace(WINDCUBE_V2, heading=-25), "set azimuth_offset_deg = -25.0", {"azimuth_offset_deg": -25}),
        (replace(WINDCUBE_V2, scan=dbs(75, 0.8)), "check scan_angle_deg", {"scan_angle_deg": 15}),
    ],
)
def test_the_vendors_wind_shows_a_wrong_heading_or_cone(lidar, cure, settings):
    (problem,) = heard(sent(lidar, 60))[0].housekeeping.problems.values()
    assert cure in problem
    assert not heard(sent(lidar, 60), **settings)[0].housekeeping.problems


def test_a_real_file_sent_as_events_gives_its_wind_and_agrees_with_the_vendor(samples):
    data = (samples / "rays/windcube_v2/WLS71460_2022_02_02__00_00_00.rtd").read_bytes()
    lines = data.decode("latin-1").splitlines()
    header = dict(line.split("=", 1) for line in lines[:45] if "=" in line)
    first = next(place for place, line in enumerate(lines) if line.startswith("Timestamp")) + 1
    ranges = [float(height) for name in header if name.startswith("Altitudes") for height in header[name].split()]
    names = {"cnr": 4, "radial_wind_speed": 5, "wind_speed": 7, "wind_direction": 8}
    events = [
        event(
            "rtd",
            {"timestamp": row[0].replace("/", "-"), "position": row[1], "ranges": ranges}
            | {name: row[place::9][: len(ranges)] for name, place in names.items()},
        )
        for row in (line.split("\t") for line in lines[first : first + 1600])
    ]
    heading = float(header["DirectionOffset (°)"])
    reader, frames = heard(events, azimuth_offset_deg=heading)
    live, filed = processed(frames, azimuth_offset_deg=heading)[1], processed(data)[1]
    assert (heights(live), live["t"], reader.housekeeping.problems) == (heights(filed), filed["t"], {})
    for name in ("u", "v", "w", "gust"):
        assert column(live, name) == pytest.approx(column(filed, name), abs=0.011)


def test_stamps_in_whole_seconds_lose_no_beam():
    exact = sent(WINDCUBE_V2, 300)
    coarse = [re.sub(rb"(T\d\d:\d\d:\d\d)\.\d+", rb"\1", body) for body in exact]
    assert coarse != exact
    (expected,), (live,) = (processed(heard(bodies)[1], flush=True) for bodies in (exact, coarse))
    assert not any(heard(coarse)[0].counts.values())
    assert live["n"] >= expected["n"] - 5  # the last cycle may be taken for a part of one
    for name in ("u", "v", "w"):
        assert column(live, name) == pytest.approx(column(expected, name), abs=0.05)
    # The cycles may begin at another beam, so the gusts are another sample.
    assert sum(column(live, "gust")) == pytest.approx(sum(column(expected, "gust")), rel=0.03)


def test_a_stamp_is_in_the_stated_zone_unless_it_has_its_own():
    local, zoned = (event("rtd", BEAM | {"timestamp": f"2024-06-01T08:30:04.615{zone}"}) for zone in ("", "-03:30"))
    assert heard([local], utc_offset_h=-3.5)[1] == heard([zoned], utc_offset_h=1)[1] == heard([event("rtd", BEAM)])[1]


def test_statuses_come_and_go_and_the_instruments_words_stay_short_text():
    fault = event("device_laser_chain_status", {"status": "CRITICAL", "explanation": "\x1b[2Jdiode" + "!" * 999})
    reader, _ = heard([event("sta", {"vbatt": "null", "intTemperature": "24.399999"}), fault])
    report = reader.housekeeping.report(0)
    assert report["values"] == {"temperature_c": 24.4, "laser": "CRITICAL"}
    assert report["problems"][0].startswith("the lidar gives its laser status as CRITICAL ( [2Jdiode!")
    assert len(report["problems"][0]) < 200
    reader.take(event("device_laser_chain_status", {"status": "OK"}), 0)
    assert reader.housekeeping.report(0)["problems"] == []


values = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=4), lambda inner: st.lists(inner, max_size=2)
)


@settings(max_examples=200, derandomize=True)
@given(
    st.sampled_from([*BEAM, "wind_speed", "status", "vbatt"]), values, st.sampled_from(["rtd", "sta", "global_status"])
)
def test_any_value_gives_a_beam_or_is_counted(name, value, kind):
    reader, frames = heard([event(kind, BEAM | {name: value})])
    if kind == "rtd":
        assert bool(frames) + reader.counts["damaged_messages"] == 1
    else:
        assert not frames
    json.dumps(reader.housekeeping.report(0), allow_nan=False)


@pytest.mark.parametrize("body", [b"", b"[]", b"[" * 60000, b'{"event": {}, "payload": 1}', b"\xff"], ids=len)
def test_what_is_no_event_is_counted(body):
    assert heard([body])[0].counts["damaged_messages"] == 1
