"""Column names of many vendors and spellings."""

import pytest

from gustline.sources.tables.columns import names, neighbours

# name: (quantity, height, unit)
NAMES = {
    "Spd80mN": ("speed", 80, None),
    "Spd80mSStd": ("speed_std", 80, None),
    "Spd80mNMax": ("gust", 80, None),
    "ws80max": ("gust", 80, None),
    "WS80min": ("lull", 80, None),
    "WS_80m_10min_avg": ("speed", 80, None),
    "Lidar_WindSpeed_at 71.5m_Mean": ("speed", 71.5, None),
    "Speed 71,5 m": ("speed", 71.5, None),
    "Spd_71_5m": ("speed", 71.5, None),
    "Speed (cup_ 130 m)": ("speed", 130, None),
    "Speed 80 m A SD [m/s]": ("speed_std", 80, "m/s"),
    "Avg Wind Speed (Std Dev) @ 2m [m/s]": ("speed_std", 2, "m/s"),
    "Peak Wind Speed @ 80m [m/s]": ("gust", 80, "m/s"),
    "Anemometer 100m;wind_speed;Avg (m/s)": ("speed", 100, "m/s"),
    "Ch2_Anem_85.00m_S_Gust_m/s": ("gust", 85, "m/s"),
    "Ch1_V_80m": ("speed", 80, None),
    "Ch2_W_60m": ("w", 60, None),
    "Ch13_Analog_40.00m_N_Avg_C": ("temperature", 40, "°C"),
    "Ch14_Analog_2.00m_N_Avg_hPa": ("pressure", 2, "hPa"),
    "SPD_59_NW_AVG": ("speed", 59, None),
    "wspd_z80": ("speed", 80, None),
    "Speed_80m_315deg": ("speed", 80, None),
    "windspeed_100m (km/h)": ("speed", 100, "km/h"),
    "Speed80mKnots": ("speed", 80, "knots"),
    "Speed 200 ft (mph)": ("speed", 60.96, "mph"),
    "Wind Speed 80m 3s gust": ("gust", 80, None),
    "Windgeschwindigkeit 80m": ("speed", 80, None),
    "Vitesse du vent 80m": ("speed", 80, None),
    "80m风速平均值": ("speed", 80, None),
    "Site12_WS_80": ("speed", 80, None),
    "ws_2021_80": ("speed", 80, None),
    "U(z=80m)": ("speed", 80, None),
    "z80_speed": ("speed", 80, None),
    "lidar_80m": ("speed", 80, None),
    "Wind Speed 80m above sea level": ("speed", 80, None),
    "Windsnelheid 80m": ("speed", 80, None),
    "wind_bearing_80m": ("direction", 80, None),
    "carrier_to_noise_ratio_80m": ("cnr", 80, None),
    "100m N Avg [m/s]": ("speed", 100, "m/s"),
    "98m [deg]": ("direction", 98, "deg"),
    "V80 [deg]": ("direction", 80, "deg"),
    "D 80m (m/s)": ("speed", 80, "m/s"),
    "StandardDeviation030m m/s": ("speed_std", 30, "m/s"),
    "PS_hPa": ("pressure", None, "hPa"),
    "Wind Speed 100m flag": ("flag", 100, None),
    "Quality (Station Height 100m)": ("quality", 100, None),
    "Max80m": ("gust", 80, None),
    "Windrichtung 78 m": ("direction", 78, None),
    "Wind Direction (deg) at 99m": ("direction", 99, "deg"),
    "40m Wind Vert": ("w", 40, None),
    "sigma_w_100m": ("w_std", 100, None),
    "100m CNR (dB)": ("cnr", 100, "dB"),
    "Data Availability 100m (%)": ("availability", 100, "%"),
    "TI_80m [%]": ("turbulence_intensity", 80, "%"),
    "T2m": ("temperature", 2, None),
    "Temp80m (F)": ("temperature", 80, "°F"),
    "theta_10m": ("potential_temperature", 10, None),
    "RH2m": ("relative_humidity", 2, None),
    "H_20m (W/m2)": ("heat_flux", 20, "W/m2"),
    "u_star_20m": ("friction_velocity", 20, None),
    "Monin-Obukhov Length (74m)": ("obukhov_length", 74, None),
    "Gradient Richardson (10_ 40 m)": ("richardson_number", 20, None),
}
NOT_OURS = [
    "Dir78mSStd",
    "Ch16_2m_Avg_V",
    "Anem 60m (V)",
    "Ch3_2m_V",
    "CPU temperature",
    "40m Dopp Spect Broad (m/s)",
    "Air density 80m [kg/m3]",
    "Ch20_Analog_10m_Avg_deg",
    "Anemometer 100m;wind_speed;Count",
    "Rotor speed",
    "Wind speed 80m (bft)",
    "Wind Shear (38_ 122 m)",
    "Dew point temperature 2m",
    "Stability parameter z/L (119m)",
    "Coherent TKE (100m)",
    "40m CNR min (dB)",
    "Gust direction 80m",
    "wind_dir_80m_to",
    "Int Temp (°C)",
    "Speed 80m (Hz)",
    "Speed 80m - 60m",
    "BattMin",
]


@pytest.mark.parametrize("respell", [str, str.upper, str.lower])
def test_names_are_understood_in_any_letter_case(respell):
    meanings = {name: names.read(respell(name)) for name in NAMES}
    assert {name: (each.quantity, each.height, each.unit) for name, each in meanings.items()} == NAMES


def test_lookalikes_are_not_taken_for_wind():
    assert [name for name in NOT_OURS if names.read(name).quantity] == []


@pytest.mark.parametrize(
    ("columns", "heights"),
    [("WS1 WS2 WS3", [None] * 3), ("WS11 WS12", [None] * 2), ("WS2 WS10 WS80", [2, 10, 80]), ("V40 V80", [40, 80])],
)
def test_bare_numbers_are_heights_unless_they_count_sensors(columns, heights):
    assert [each.height for each in neighbours.read_together([names.read(name) for name in columns.split()])] == heights
