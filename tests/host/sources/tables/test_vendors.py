"""The vendors' layouts, in made-up files."""

import json

import netCDF4
import numpy as np
import pytest

from gustline import GustlineError
from gustline.sources.opening import open_source


def rows(stamps, *cells, separator="\t"):
    return "".join(separator.join([stamp, *cells]) + "\n" for stamp in stamps)


def windcube(device="WLS7-1", day="01/02/2021"):
    block = "Vhm{0}\tdVh{0}\tAzim{0}\twm{0}\tCNRm\tAvail.{0}\t"
    return (
        f"ID System={device}\nGPS Localisation=33°30'00\"S 70°15'00\"W\ntimezone=UTC-3\nAltitudes(m)=\t40\t90\n"
        f"Date\t{block.format(1)}\t{block.format(2)}\n"
    ) + rows([f"{day} 00:10:00", f"{day} 00:20:00"], "5\t1\t10\t0.2\t-5\t100\t", "6\t1\t20\t0.3\t-15\t80\t")


def test_windcube_with_numbered_heights(opened):
    data = opened(windcube().encode("latin-1"))
    assert data["time"][0] == np.datetime64("2021-02-01T03:00")
    expected = {"height": [40, 90], "speed": [5, 6], "w": [-0.2, -0.3], "cnr": [-5, -15], "availability": [1, 0.8]}
    assert {name: data.isel(time=0)[name].values.tolist() for name in expected} == expected
    assert (data.attrs["latitude"], data.attrs["longitude"]) == (-33.5, -70.25)
    with pytest.raises(GustlineError, match="2 speed columns but 1 heights"):
        opened(windcube().replace("\t90", ""))


@pytest.mark.parametrize(("zone", "start"), [("UTC-03:30", "2021-02-01T03:30"), ("UTC+05:45", "2021-01-31T18:15")])
def test_the_minutes_of_a_windcubes_zone_have_the_sign_of_its_hours(opened, zone, start):
    assert opened(windcube().replace("UTC-3", zone))["time"][0] == np.datetime64(start)


def test_lidars_in_one_folder_stay_apart_unless_named_together(tmp_path, noted):
    (tmp_path / "a.sta").write_text(windcube("A"), encoding="latin-1")
    (tmp_path / "b.sta").write_text(windcube("B", "02/02/2021"), encoding="latin-1")
    (tmp_path / "readme.txt").write_text("Two lidars.")
    data = open_source(tmp_path)
    assert data.sizes["time"] == 2
    assert noted(data, "--instrument B")
    assert noted(data, "passed over readme.txt")
    assert open_source(tmp_path, instrument="A,B").sizes["time"] == 4


def test_zephir_in_a_german_locale(opened):
    seconds = ((21 * 12 + 2) * 31 + 1) * 86400
    data = opened(
        "Unit: 9;Time sync: UTC +5,5 hrs;Time stamps indicate the end of the averaging period;"
        "ZephIR window height above ground: 1,5m\n"
        "Time and Date;Timestamp (s);MET Wind Speed (m/s);Packets in Average at 98m;"
        "Horizontal Wind Speed (m/s) at 98m\n"
        f"02/01/2021 12:00:00;{seconds + 43200};1,5;30;7,25\n02/01/2021 12:10:00;{seconds + 43800};1,5;0;9999\n"
    )
    assert data["time"][0] == np.datetime64("2021-02-01T06:20")
    np.testing.assert_array_equal(data["speed"].sel(height=99.5), [7.25, np.nan])


def test_toa5_stamps_mark_the_end(opened):
    data = opened(
        '"TOA5","site","CR1000","1","Std.22","CPU:mast.CR1","1","Ten"\n"TIMESTAMP","RECORD","WS_80m","WS_80m"\n'
        '"TS","RN","knots","knots"\n"","","Avg","Max"\n'
        '"2021-01-01 00:10:00",0,10,20\n"2021-01-01 00:20:00",1,"NAN",9\n'
    )
    assert data["time"][0] == np.datetime64("2021-01-01T00:00")
    assert [data[name][0, 0] for name in ("speed", "gust")] == pytest.approx([5.14444, 10.28889], abs=1e-5)


def test_nrg_symphonie_takes_heights_from_its_header(opened):
    channels = [
        (1, "NRG #40 Anem. m/s", "50 m", "m/s"),
        (7, "#200P Wind Vane", "48 m", "deg"),
        (9, "#110S Temp", "3", "F"),
    ]
    header = "Site #\t0012\nLatitude\tN 045° 30.000'\nLongitude\tW 100° 00.000'\nTime offset (hrs)\t-6\n" + "".join(
        "Channel #\t{}\nDescription\t{}\nHeight\t{}\nUnits\t{}\n\n".format(*channel) for channel in channels
    )
    names = "Date & Time Stamp\tCH1Avg\tCH1SD\tCH7Avg\tCH7SD\tCH9Avg\n"
    data = opened(header + names + rows(["1/13/2021 00:00", "1/13/2021 00:10"], "7", "1", "270", "5", "41"))
    assert data["time"][0] == np.datetime64("2021-01-13T06:00")
    first = data.isel(time=0).sel(height=50, level=3)
    assert [first[name] for name in ("speed", "speed_std", "direction", "temperature")] == pytest.approx(
        [7, 1, 270, 278.15]
    )
    assert data.attrs["latitude"] == 45.5


def test_netcdf_by_standard_names_or_plain_ones(tmp_path):
    variables = {
        "a": ({"standard_name": "wind_speed", "units": "knots"}, 10),
        "b": ({"standard_name": "wind_speed", "units": "m s-1", "cell_methods": "time: maximum"}, 9),
        "c": ({"standard_name": "wind_to_direction", "units": "degree"}, 90),
        "wdir": ({"units": "degrees"}, 270),
    }
    with netCDF4.Dataset(tmp_path / "tower.nc", "w") as file:
        for name, values in (("time", np.arange(1, 4) / 6), ("z", [100, 50])):
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", (name,))[:] = values
        file["time"].setncatts({"units": "hours since 2021-01-01 00:00:00 1:00", "comment": "end of the interval"})
        for name, (attributes, value) in variables.items():
            file.createVariable(name, "f4", ("z", "time")).setncatts(attributes)
            file[name][:] = [[value] * 3, [value - 1] * 3]
    data = open_source(tmp_path / "tower.nc")
    assert data["time"][0] == np.datetime64("2020-12-31T23:00")
    first = data.isel(time=0).sel(height=100)
    assert [first[name] for name in ("speed", "gust", "direction")] == pytest.approx([5.14444, 9, 270], abs=1e-5)


STAMPS = ["2021-03-14 00:00", "2021-03-14 00:10"]


def first(data, *names, **place):
    return [float(data[name].isel(time=0).sel(**place).squeeze()) for name in names]


def test_nrg_logr(opened):
    channels = [(1, "Thies FCA_60m", "m/s", 60.19), (2, "NRG 200M Vane", "deg", 58), (3, "Tilt", "deg", 60)]
    header = "Time Zone:\t-5\n" + "".join(
        "Channel:\t{}\nDescription:\t{}\nUnits:\t{}\nHeight:\t{}\n".format(*channel) for channel in channels
    )
    names = "Data\nTimestamp\tCh1_Avg_m/s\tCh1_Max_m/s\tCh1_Gust_m/s\tCh2_Gust_Dir_deg\tCh2_Avg_deg\tCh3_Avg_deg\n"
    data = opened(header + names + rows([f"{stamp}Z" for stamp in STAMPS], "7", "10", "9", "200", "270", "2"))
    assert first(data, "speed", "gust", "direction", height=60.19) == [7, 9, 270]
    assert [note.kind for note in data.attrs["notes"]] == ["nearest_vane"]


def test_ammonit_with_its_footer(opened):
    names = "Date/time,Top;wind_speed;Avg,Top;wind_speed;Max,Cup 40m;wind_speed;Avg,TH;temperature;Avg,V;Avg,T;Avg\n"
    footer = "\n[System]\ntimezone=UTC-03:00\n[Top;wind_speed]\nsensor_height=80\n"
    data = opened(names + rows(STAMPS, "8", "11", "7", "10", "12.6", "18", separator=",") + footer)
    assert data["time"][0] == np.datetime64("2021-03-14T03:00")
    assert (data["height"].values.tolist(), first(data, "speed", "gust", height=80)) == ([40, 80], [8, 11])
    assert first(data, "temperature", level=2) == [283.15]


def test_aq500(opened):
    header = (
        "[BOH]\nLowest level(LL m)=50\nHighest level(HL m)=60\nInterval(m)=10\n"
        "Data field 1: Date and Time(YYYYMMDD hh:mm)\nData field 2: Temperature sensor(deg C * 10)=True\n"
        "Data field 3: Pressure sensor(Hp)=False\nData field 4,7: Speed m/s(LL to HL)\n"
        "Data field 5,8: Dir degrees(LL to HL)\nData field 6,9: Quality(S/N*10)(LL to HL)\n[EOH]\n[BOD]\n"
    )
    data = opened(
        header + "20210314  0:00,52,900,7,200,95,8,210,40,\n20210314  0:10,52,900,6,200,95,7,210,99,\n[EOD]\n"
    )
    np.testing.assert_array_equal(data["speed"].sel(height=[50, 60]), [[7, np.nan], [6, 7]])
    assert first(data, "temperature", level=2) == pytest.approx([278.35])
    assert "pressure" not in data


def test_an_aq500s_list_may_skip_a_level_and_its_quality_is_no_score(opened):
    text = (
        "[BOF]\n[BOH]\nLowest level(LL m)=50\nHighest level(HL m)=65\nInterval(m)=5\nData field 1: Date and Time\n"
        "Data field 2,4,6,8: Speed m/s(LL to HL)\nData field 3,5,9: Quality(S/N*10)(LL to HL)\n[EOH]\n[BOD]\n"
        "20210314  0:00,5,60,6,120,7,120,8,30,\n20210314  0:10,5.5,60,6.5,120,7.5,30,8.5,120,\n"
    )
    np.testing.assert_array_equal(opened(text)["speed"], [[5, 6, 7, np.nan], [5.5, 6.5, np.nan, 8.5]])
    assert opened(text, min_quality=20)["speed"].notnull().all()
    with pytest.raises(GustlineError, match="do not fit 4 levels"):
        opened(text.replace("3,5,9", "3,5,8"))


def test_tritons_quality_of_turbulence_spares_the_speed(opened):
    names = "Date and Time\t40m Wind Speed\tQuality (Station Height 40m)\t40m Wind Turbulence\t"
    names += "Turbu. Quality (Station Height 40m)\n<Intentionally blank>\tm/s\t%\t<no units specified>\t%\n"
    data = opened(f"Logger Serial Number: 7\n{names}{STAMPS[0]}\t5\t95\t0,1\t95\n{STAMPS[1]}\t6\t95\t0,9\t20\n")
    np.testing.assert_array_equal(np.c_[data["speed"], data["speed_std"]], [[5, 0.5], [6, np.nan]])


def test_windpro_with_its_status_columns(opened):
    names = [
        "TimeStamp",
        "MeanWindSpeedUID_100.0m_A|Mean wind speed|L-1.00|U75.00",
        "TurbIntUID_100.0m_A|Turbulence intensity|L0.00",
        "DataStatus_MeanWindSpeedUID_100.0m_A",
        "SampleStatus_100.0m_A",
    ]
    body = [f"2021-03-14 00:{row}0\t8\t0.1\t{int(row > 1)}\t{2 * (row == 1)}\n" for row in range(4)]
    data = opened("UTC offset [minutes]:\t-210\n" + "\t".join(names) + "\n\t[m/s]\t\t\t\n" + "".join(body))
    assert data["time"][0] == np.datetime64("2021-03-14T03:30")
    assert (first(data, "speed", "speed_std", height=100), data["speed"].count()) == ([8, 0.8], 1)


@pytest.mark.parametrize("indent", [None, 2])
def test_a_floating_lidar_with_a_task_43_header(opened, indent):
    logger = {"offset_from_utc_hrs": 1.0, "timestamp_is_end_of_period": True}
    header = json.dumps({"latitude_ddeg": 54.5, "longitude_ddeg": -3, "logger_main_config": [logger]}, indent=indent)
    columns = {
        "wind_speed__avg__070__lidar__1234__m/s": 8,
        "wind_speed__sd__070__lidar__1234__m/s": 1,
        "wind_speed__avg__070__lidar__1234__m/s__flag": 0,
        "wind_direction__avg__070__lidar__1234__deg__corrected": 200,
        "water_speed__avg__000__adcp__4321__cm/s": 30,
        "quality__quality__null__lidar__1234__%__proportion_of_packets_with_rain": 20,
        "air_temperature__avg__002__thermometer__null__deg_C": 10,
    }
    body = rows(STAMPS, *map(str, columns.values()), separator=",").replace("10,8,1,0", "10,8,1,bad")
    data = opened(f"{header}\ntimestamp,{','.join(columns)}\n{body}")
    assert (data["time"][0], data.attrs["latitude"]) == (np.datetime64("2021-03-13T22:50"), 54.5)
    assert (first(data, "speed", "speed_std", "direction", height=70), data["speed"].count()) == ([8, 1, 200], 1)
    assert first(data, "temperature", level=2) == [283.15]


@pytest.mark.parametrize(
    ("clocks", "speeds"), [(["120001", "120420", "121207"], [8.5, 10]), (["120023", "123021"], [8, 9])]
)
def test_halos_processed_profiles(tmp_path, clocks, speeds):
    for speed, clock in enumerate(clocks, 8):
        (tmp_path / f"Processed_Wind_Profile_7_20240601_{clock}.hpl").write_text(f"2\n50 240 {speed}\n99.5 240 9\n")
    data = open_source(tmp_path)
    assert (data["time"][0], data.attrs["instrument"]) == (np.datetime64("2024-06-01T12:00"), "Halo-7")
    assert data["speed"].sel(height=50).values.tolist() == speeds
    assert (data["direction"] == 240).all()


def test_halos_profiles_may_differ_in_their_heights(tmp_path):
    for clock, gates in {"120000": "2\n50 240 8\n100 250 9\n", "121000": "1\n100,0 260 9,5\n"}.items():
        (tmp_path / f"Processed_Wind_Profile_7_20240601_{clock}.hpl").write_text(gates)
    np.testing.assert_array_equal(open_source(tmp_path)["speed"], [[8, 9], [np.nan, 9.5]])
