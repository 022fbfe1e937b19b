"""References as they are downloaded: what the header states is used, or the file is refused."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, inspect_source, open_source

HOURS = pd.date_range("2021-03-13", periods=48, freq="h")
DAYS = pd.date_range("2021-01-01", periods=48)
SPEED = (7 + 3 * np.sin(np.arange(48) / 5)).round(1)
DIRECTION = 100 + 5 * np.arange(48)


def rows(layout, shift_h=0, times=HOURS, factor=1):
    """`layout` has the time `t` on a clock that is `shift_h` ahead of UTC, the speed `v` and the direction `d`."""
    local = times + pd.Timedelta(hours=shift_h)
    values = zip(local, (factor * SPEED).round(4), DIRECTION, strict=True)
    return "".join(layout.format(t=t, v=v, d=d, hour=t.hour + 1) + "\n" for t, v, d in values)


def nasa(body, standard=" in LST", place="Latitude  -33.5   Longitude -70.25", unit="m/s"):
    return (
        f"-BEGIN HEADER-\nMade up\nDates (month/day/year): 03/13/2021 through 03/15/2021{standard}\nLocation: {place}\n"
        f"Parameter(s):\nWS50M     Speed at 50 Meters ({unit}) \nPS    Pressure (kPa)\n-END HEADER-\n{body}"
    )


def meteo(unit="km/h", factor=3.6, offset="-18000"):
    return (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        f"-33.5,-70.25,300.0,{offset},America/Chicago,CDT\n\ntime,wind_speed_50m ({unit})\n2021-03-13T05:15,1\n\n"
        f"time,wind_speed_50m ({unit}),winddirection_50m (°),apparent_temperature (°C)\n"
        + rows("{t:%Y-%m-%dT%H:%M},{v},{d},5", -5, factor=factor)
        + f"\ntime,wind_speed_50m_mean ({unit})\n2021-03-13,2\n2021-03-14,3\n"
    )


def vortex(zone="-04.0", unit="m/s"):
    return (
        f"Lat=-33.5  Lon=-70.25  Hub-Height=50  Timezone={zone}   ASL-Height(avg. 3km-grid)=68  (file requested on "
        f"2023-09-28 10:30:31)\nMade up at 3km resolution\n \nYYYYMMDD HHMM  M({unit}) D(deg)  T(C)  De(k/m3) PRE(hPa)"
        "  RMOL(1/m)\n" + rows("{t:%Y%m%d %H%M}  {v:5}  {d:5}  8.5  1.22  990.0  0.01", -4)
    )


def sam(year=2021, zone=-5, unit="m/s", body=None):
    return (
        f"7,town,XX,country,{year},-33.5,-70.25,500,{zone},8760\nMade up on 2022-11-13\n"
        f"Temperature,Pressure,Direction,Speed\nC,atm,degrees,{unit}\n50,50,50,50\n{body or rows('8.5,0.9,{d},{v}')}"
    )


NASA = nasa("YEAR,MO,DY,HR,WS50M,WD50M,PS\n" + rows("{t.year},{t.month},{t.day},{t.hour},{v},{d},99", -5))
NINJA = (
    "# Renewables.ninja Wind power (Point API) - -33.500, -70.250 - Version: 1.3\n"
    "# Units: time in UTC, local_time in America/Santiago, electricity in kW, wind_speed in m/s\n"
    '# {"units": {"time": "UTC"}, "params": {"lat": "-33.5", "lon": "-70.25", "date_from": "2021-03-13", '
    '"height": "50", "turbine": "Made 90 2000"}}\ntime,local_time,electricity,wind_speed\n'
    + rows("{t:%Y-%m-%d %H:%M},{t:%Y-%m-%d} 01:00,0.3,{v}")
)
KNMI_LEGEND = (
    "# STN         LON(east)   LAT(north)  ALT(m)      NAME\n# 901         5.100       52.200      1.90        One\n"
    "# 902:        6.500       53.000      -0.3        Two\n# HH  : tijd (HH=uur, UT.12 UT=13 MET, 14 MEZT)\n"
    "# FH  : Snelheid (in 0.1 m/s) / Speed (in 0.1 m/s)\n# T = Temperatuur (in 0.1 graden Celsius)\n"
)
KNMI = f"{KNMI_LEGEND}# STN,YYYYMMDD,   HH,   DD,   FF,   FH,   FX,    T,   RH,    P\n#\n" + rows(
    "  901,{t:%Y%m%d},{hour:5},{d:5},   30,{v:5.0f},  150,   85,   -1,10130", factor=10
)
# name: (text, the UTC time of its first row)
AT_50_M = {
    "NASA POWER": (NASA, "2021-03-13"),
    "Open-Meteo": (meteo(), "2021-03-13"),
    "Renewables.ninja": (NINJA, "2021-03-13"),
    "Vortex": (vortex(), "2021-03-13"),
    "SAM wind resource": (sam(), "2021-01-01 05:00"),
}


def in_cells(text):
    width = max(line.count(",") for line in text.splitlines()) + 1
    return pd.DataFrame([(line.split(",") + [""] * width)[:width] for line in text.splitlines()])


def workbook(text):
    in_cells(text).to_excel(content := io.BytesIO(), header=False, index=False)
    return content.getvalue()


SAVED = {
    "as downloaded": str,
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "split, padded and quoted": lambda text: in_cells(text).to_csv(header=False, index=False),
    "semicolons": lambda text: in_cells(text).to_csv(header=False, index=False, sep=";"),
    "workbook": workbook,
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", AT_50_M)
def test_time_height_unit_and_position(opened, kind, saved):
    text, first = AT_50_M[kind]
    data = opened(SAVED[saved](text))
    np.testing.assert_allclose(data["speed"].sel(height=[50])[:, 0], SPEED)
    np.testing.assert_array_equal(data["time"], pd.date_range(first, periods=48, freq="h"))
    assert (data.attrs["latitude"], data.attrs["longitude"]) == (-33.5, -70.25)
    assert kind == "Renewables.ninja" or (data["direction"][:, 0] == DIRECTION).all()
    assert not [note for note in data.attrs["notes"] if note.severity == 0]


def test_the_air_beside_the_wind(opened):
    for text, pressure in ((vortex(), 99_000), (sam(), 91_192.5)):
        air = opened(text)[["temperature", "pressure"]].isel(time=0).squeeze()
        assert (float(air["temperature"]), float(air["pressure"])) == pytest.approx((281.65, pressure))
    assert "temperature" not in opened(meteo())


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(-11, 11), st.floats(-7.4, 7.4))
def test_local_solar_time_goes_by_the_longitude(tmp_path_factory, hours, off_meridian):
    path = tmp_path_factory.mktemp("nasa") / "point.csv"
    body = "YEAR,MO,DY,HR,WS50M\n" + rows("{t.year},{t.month},{t.day},{t.hour},{v}", hours)
    path.write_text(nasa(body, place=f"Latitude 20 Longitude {15 * hours + off_meridian:.4f}"))
    assert open_source(path)["time"][0] == HOURS[0]


@pytest.mark.parametrize(("ending", "hours"), [("LST", 0), ("LT (1)", 0), ("UTC", -5), ("ltd", -5)])
def test_nasas_older_downloads_state_their_time_in_the_files_name(tmp_path, noted, ending, hours):
    path = tmp_path / f"POWER_Point_Hourly_{ending}.csv"
    path.write_text(NASA.replace(" in LST", ""))
    data = open_source(path)
    assert data["time"][0] == HOURS[0] + pd.Timedelta(hours=hours)
    assert noted(data, "probably in local time") == (ending == "ltd")


EDITED = {
    "formula errors": NASA.replace("Made up", "NASA/POWER")
    .replace("-BEGIN HEADER-", "#NAME?")
    .replace("-END HEADER-", "#NAME?"),
    "local time alone": NINJA.partition("time,local_time")[0]
    + "local_time,wind_speed\n"
    + rows("{t:%Y-%m-%d %H:%M},{v}", -3),
    "a semicolon in a name": NINJA.replace("local_time,electricity", "local_time,power &amp; energy"),
    "names in lower case": KNMI.lower(),
    "potential wind in m/s": "POTENTIAL WIND STATION  901\nTIME IN GMT\nUP  = POTENTIAL WIND SPEED IN M/S\n"
    + "  DATE,TIME, DD,QDD, UP,QUP\n"
    + rows("{t:%Y%m%d},{hour:2},{d},  0,{v},  0"),
}


@pytest.mark.parametrize("change", EDITED)
def test_an_edited_download_keeps_its_times_and_its_unit(opened, change):
    data = opened(EDITED[change])
    np.testing.assert_array_equal(data["time"], HOURS)
    np.testing.assert_allclose(data["speed"].max("height"), SPEED)


def test_quoted_cells_and_a_row_of_totals_make_no_other_place(opened):
    body = rows('{t},"101,300",0,{v},53.0,6.5')
    data = opened(f"valid_time,sp,u100,v100,latitude,longitude\n{body}Total,0,0,336,2544.0,312.0\n")
    np.testing.assert_allclose(data["speed"].sel(height=100), SPEED)
    assert (data.attrs["latitude"], data.attrs["longitude"]) == (53, 6.5)


def test_sams_place_is_found_under_a_line_for_the_spreadsheet(opened):
    data = opened(f"sep=,\n{sam()}")
    assert (data["time"][0], data.attrs["latitude"]) == (np.datetime64("2021-01-01T05:00"), -33.5)


def test_sams_weather_file_lacks_only_the_height(opened):
    text = (
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Wind Speed Units\n"
        "Made up,7,-,-33.5,-70.25,-5,500,-4,m/s\nYear,Month,Day,Hour,Minute,Wind Speed\n"
    ) + rows("{t.year},{t.month},{t.day},{t.hour},0,{v}", -5)
    with pytest.raises(GustlineError, match="no height is known for Wind Speed;"):
        opened(text)
    data = opened(text, columns={"Wind Speed": "speed 2 m"})
    np.testing.assert_array_equal(data["time"], HOURS)
    np.testing.assert_allclose(data["speed"].sel(height=2), SPEED)
    assert data.attrs["longitude"] == -70.25


@pytest.mark.parametrize(("names", "day"), [("MO,DY", "{t.month},{t.day}"), ("DOY", "{t.day_of_year}")])
def test_nasas_days(opened, names, day):
    days = pd.date_range("2020-12-01", periods=48)
    body = f"YEAR,{names},WS50M,WS50M_MAX,Remark\n" + rows("{t.year}," + day + ",{v},20,unchecked", times=days)
    data = opened(nasa(body.replace(",7.0,", ",-999,", 1), " in UTC"))
    np.testing.assert_array_equal(data["speed"].reindex(time=days)[:, 0], [np.nan, *SPEED[1:]])
    assert (data.attrs["interval_s"], "gust" in data) == (86400, False)


@pytest.mark.parametrize(("unit", "factor"), [("m/s", 1), ("mp/h", 3600 / 1609.344), ("kn", 3600 / 1852)])
def test_open_meteos_units(opened, unit, factor):
    np.testing.assert_allclose(opened(meteo(unit, factor))["speed"][:, 0], SPEED, atol=1e-4)


def test_open_meteos_days_go_by_their_dates_and_not_by_the_sunrise(opened):
    top = meteo(offset="0").partition("\n\n")[0]
    names = "time,sunrise (iso8601),wind_speed_10m_mean (m/s),wind_speed_80m_mean (undefined)"
    text = f"{top}\n\n{names}\n" + rows("{t:%Y-%m-%d},{t:%Y-%m-%d}T06:{t:%d},{v},NaN", times=DAYS)
    np.testing.assert_array_equal(opened(text)["time"], DAYS)
    with pytest.raises(GustlineError, match="highest wind, and no mean"):
        opened(text.replace("_mean", "_max"))


def test_knmis_hours_end_at_24_and_its_codes_are_no_directions(opened):
    data = opened(
        KNMI.replace(",  100,", ",    0,", 1).replace(",  105,", ",  990,", 1).replace(",  110,", ",  360,", 1)
    )
    np.testing.assert_array_equal(data["time"], HOURS)
    np.testing.assert_allclose(data["speed"].sel(height=10), SPEED)
    np.testing.assert_array_equal(data["direction"][:4, 0], [np.nan, np.nan, 0, 115])
    assert (float(data["gust"][0, 0]), float(data["temperature"].max())) == pytest.approx((15, 281.65))
    assert (data.attrs["latitude"], data.attrs["longitude"], data.attrs["left_out"]) == (52.2, 5.1, [])
    assert not {"pressure", "relative_humidity"} & set(data)


def test_knmis_one_hour_of_each_day_is_no_daily_mean(opened):
    data = opened("# STN,YYYYMMDD,HH,DD,FH\n" + rows("901,{t:%Y%m%d},1,{d},{v:.0f}", times=DAYS, factor=10))
    np.testing.assert_array_equal(data["time"], DAYS)
    assert data.attrs["interval_s"] == 3600


def test_a_row_of_keys_may_have_numbers_in_its_names(opened):
    keys = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Cloud Type -15,Fill Flag 0\n"
    values = "NSRDB,5,-33.5,-70.25,-5,1102,N/A,N/A\nYear,Month,Day,Hour,Minute,Wind Speed\n"
    text = keys + values + rows("{t.year},{t.month},{t.day},{t.hour},0,{v}", -5)
    data = opened(text, columns={"Wind Speed": "speed 2 m"})
    np.testing.assert_array_equal(data["time"], HOURS)
    assert (data.attrs["latitude"], data.attrs["longitude"]) == (-33.5, -70.25)


def test_knmis_last_ten_minutes_stand_in_only_for_an_empty_hourly_mean(opened):
    names = "# STN,YYYYMMDD,HH,DD,FH,FF\n"
    empty = opened(names + rows("901,{t:%Y%m%d},{hour},{d},     ,{v:.0f}", factor=10))
    np.testing.assert_allclose(empty["speed"].sel(height=10), SPEED)
    with_gap = opened(names + rows("901,{t:%Y%m%d},{hour},{d},{v:.0f},150", factor=10).replace(",70,", ",,", 1))
    np.testing.assert_allclose(with_gap["speed"].sel(height=10).reindex(time=HOURS), [np.nan, *SPEED[1:]])


def test_nasas_speed_at_a_chosen_height_asks_for_that_height(opened):
    text = NASA.replace("WS50M", "WSC")
    with pytest.raises(GustlineError, match="no height is known for WSC"):
        opened(text)
    np.testing.assert_allclose(opened(text, columns={"WSC": "speed 120 m"})["speed"].sel(height=120), SPEED)


def test_ninjas_time_may_be_named_by_its_zone(opened):
    data = opened(NINJA.replace("time,local_time,electricity", "UTC,America/Santiago,kW"))
    np.testing.assert_array_equal(data["time"], HOURS)


def test_knmis_potential_wind(opened):
    body = rows("{t:%Y%m%d},{hour:2},{d},  3,{v:3.0f},  0", factor=10).replace("  0\n", "100\n", 1)
    data = opened(
        f"POTENTIAL WIND STATION  901\nMEASURED AT 18.5 METER\nTIME IN GMT\n  DATE,TIME, DD,QDD, UP,QUP\n{body}"
    )
    np.testing.assert_allclose(data["speed"].sel(height=10).reindex(time=HOURS), [np.nan, *SPEED[1:]])


SEVERAL_PLACES = {
    "KNMI": f"{KNMI_LEGEND}# STN,YYYYMMDD,DDVEC,FHVEC,   FG\n"
    + rows("901,{t:%Y%m%d},{d},5,{v:.0f}", times=DAYS, factor=5)
    + rows("902,{t:%Y%m%d},{d},5,{v:.0f}", times=DAYS, factor=10),
    "ERA5 CSV": "valid_time,u100,v100,latitude,longitude\n" + rows("{t},3,4,52.2,5.1\n{t},0,-{v},53.0,6.5"),
    "NASA POWER": nasa(
        "LAT,LON,YEAR,DOY,WS50M\n"
        + rows("52.2,5.1,2021,{t.day_of_year},3\n53.0,6.5,2021,{t.day_of_year},{v}", times=DAYS),
        place="Regional",
    ),
    "Open-Meteo": "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone\n0,52.2,5.1,2,0,GMT\n"
    "1,53.0,6.5,2,0,GMT\n\nlocation_id,time,wind_speed_10m (m/s)\n"
    + rows("0,{t:%Y-%m-%dT%H:%M},{v}", factor=0.5)
    + rows("1,{t:%Y-%m-%dT%H:%M},{v}"),
}


@pytest.mark.parametrize("kind", SEVERAL_PLACES)
def test_of_several_places_in_one_file_the_nearest_is_read(tmp_path, kind):
    (tmp_path / "places.txt").write_text(SEVERAL_PLACES[kind])
    seen = inspect_source(tmp_path, near=(53.1, 6.5))
    assert (seen["format"], len(seen["instruments"]), seen["latitude"]) == (kind, 2, 53)
    assert seen["heights"][0]["mean"] == pytest.approx(SPEED.mean())
    assert "11.1 km from the site" in seen["warnings"][0]
    for cure in ("--instrument", "--latitude and --longitude"):
        assert cure in " ".join(inspect_source(tmp_path)["warnings"])
    placed = open_source(tmp_path, latitude=53.1, longitude=6.5)
    assert float(placed["speed"].mean()) == pytest.approx(SPEED.mean())
    assert "11.1 km from the site" in placed.attrs["notes"][0]


@pytest.mark.parametrize(
    ("year", "count", "last", "days"),
    [
        (2012, 8760, "2012-12-31T23:00", 365),
        (2012, 8784, "2012-12-31T23:00", 366),
        ("year??", 17520, "2001-12-31T23:30", 365),
    ],
)
def test_sams_rows_fill_one_year(opened, noted, year, count, last, days):
    data = opened(sam(year, 1, body="".join(f"8,0.9,{row % 350},{SPEED[row % 31]}\n" for row in range(count))))
    assert (data["time"][-1], np.unique(data["time"].dt.day_of_year).size) == (np.datetime64(last), days)
    assert noted(data, "probably in local time")
    assert noted(data, "names no year") == (year == "year??")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.sampled_from([KNMI, *SEVERAL_PLACES.values(), *(text for text, _ in AT_50_M.values())]),
    st.integers(0, 700),
    st.integers(0, 3000),
    st.sampled_from(["", "\n", "999", ".", ","]),
)
def test_a_damaged_download_gives_data_or_a_message(tmp_path_factory, text, start, length, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text[:start] + junk + text[start + length :])
    try:
        is_sound = open_source(path).sizes["time"] > 0
    except GustlineError as error:
        is_sound = "; " in str(error)
    assert is_sound


TABLE = rows("{t},{v}")
MONTHS = pd.date_range("2000-01-01", periods=48, freq="MS")
REFUSED = {
    "unit 'furlongs'": meteo("furlongs"),
    "unit 'bft'": vortex(unit="Bft"),
    "unit 'm/min'": sam(unit="m/min"),
    "unit 'leagues'": NASA.replace("(m/s)", "(leagues)"),
    "unit 'yards'": NINJA.replace("in m/s", "in yards"),
    "unit 'halve knopen'": KNMI.replace("(in 0.1 m/s)", "(in halve knopen)"),
    "unit 'furlongs per hour'": f"time,speed 80 m [furlongs per hour]\n{TABLE}",
    "unit 'yd/s'": f"time,speed 80 m\n,yd/s\n{TABLE}",
    "utc_offset_seconds is not": meteo(offset="west"),
    "offset_seconds is not understood": meteo(offset="-21.600"),
    "zone 'LST'": NASA.replace("Longitude", ""),
    "zone 'TAI'": NASA.replace("in LST", "in TAI"),
    "zone 'ship": vortex("ship"),
    "zone 'central standard time'": f"Time zone: Central Standard Time\ntime,speed_80m\n{TABLE}",
    "zone 'Mars/Olympus'": f"Time zone: Mars/Olympus\ntime,speed_80m\n{TABLE}",
    "zone 'CST'": f"Time (CST),speed_80m\n{TABLE}",
    "no height is known": NINJA.replace('"50"', '"high"'),
    "only local_time": EDITED["local time alone"].replace("America/Santiago", "Ship"),
    "include the raw data": NINJA.replace(",wind_speed\n", "\n"),
    "not equal parts": sam(body="8,0.9,10,5\n" * 9000),
    "are monthly": "time,speed_80m\n" + rows("{t},{v}", times=MONTHS),
    "monthly means": "month,speed_80m\n" + rows("{t:%Y-%m},{v}", times=MONTHS),
    "rows are monthly": "year,month,speed_80m\n" + rows("{t:%Y,%m},{v}", times=MONTHS),
    "monthly or yearly": nasa("PARAMETER,YEAR,JAN,FEB,MAR\nWS50M,2020,5,6,7\n"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_stated_and_not_understood_is_refused(opened, cause):
    with pytest.raises(GustlineError, match=cause):
        opened(REFUSED[cause])


def test_the_user_can_settle_what_is_not_understood(opened):
    assert opened(vortex("ship"), timezone="UTC-4")["time"][0] == HOURS[0]
    for options in ({"speed_unit": "km/h"}, {"columns": {"wind_speed_50m (stadia)": "speed km/h"}}):
        np.testing.assert_allclose(opened(meteo("stadia"), **options)["speed"][:, 0], SPEED)


@pytest.mark.parametrize(
    ("header", "factor", "hours"),
    [
        ("Time zone: +0530\ntime,speed_80m", 1, 5.5),
        ("time_zone = Coordinated Universal Time\ntime,speed 80 m (N/S)", 1, 0),
        ("Time zone: none\ntime,speed 80 m (meters/s)", 1, 0),
        ("Site Timezone,-7,Data Timezone,2\ntime,speed 80 m [0.1 m/s]", 10, 2),
        ("Source,Latitude,Longitude,Time Zone,Local Time Zone\nX,40,255,-3,-7\ntime,speed 80 m (m/s*10)", 10, -3),
        ("Calm below (0.1 m/s)\nTime (Asia/Tokyo),speed_80m", 1, 9),
    ],
)
def test_what_a_plain_header_states(opened, header, factor, hours):
    data = opened(f"{header}\n" + rows("{t},{v}", hours, factor=factor))
    np.testing.assert_allclose(data["speed"][:, 0], SPEED)
    assert data["time"][0] == HOURS[0]
    assert data.attrs.get("longitude") == (-105 if "Longitude" in header else None)


@pytest.mark.parametrize("period", ["44268.25;44268.5", "44268,25;2021-03-13 12:00"])
def test_a_spreadsheets_day_numbers_in_a_list_of_periods(opened, tmp_path, period):
    (tmp_path / "periods.csv").write_text(f"Sensor;Start;Stop;Reason\nAll;{period};Icing\n")
    data = opened(f"time,speed_80m\n{TABLE}", exclude=tmp_path / "periods.csv")
    assert np.flatnonzero(data["speed"].reindex(time=HOURS).isnull()).tolist() == [6, 7, 8, 9, 10, 11]
