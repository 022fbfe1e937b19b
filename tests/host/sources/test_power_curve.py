"""Power curves as people save them give the same curve, or are refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, read_power_curve

SPEEDS = np.arange(3, 26)
POWERS = np.minimum(4 * (SPEEDS**3 - 27), 5000)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("curves") / "curve.csv"

    def run(text, encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        return read_power_curve(path)

    return run


def table(powers=POWERS, speeds=SPEEDS, header="speed (m/s),power (kW)"):
    return "\n".join([header, *(f"{speed},{power}" for speed, power in zip(speeds, powers, strict=True))])


@settings(max_examples=100)
@given(
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ","), (",", "."), (",", " "), (".", "'"), (".", ""), (",", "")]),
    decimals=st.tuples(st.integers(0, 1), st.integers(0, 2)),
    unit=st.sampled_from([("kW", 1), ("W", 1000)]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Turbine Å, mode 0\n\n"]),
    footer=st.sampled_from(["", "\nValid for standard air"]),
)
def test_any_separators(read, separator, marks, decimals, unit, encoding, title, footer):
    def cell(value, places):
        text = f"{value:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})
        return f'"{text}"' if separator in text else text

    rows = [
        [cell(v, decimals[0]), cell(p * unit[1], decimals[1]), "standard"] for v, p in zip(SPEEDS, POWERS, strict=True)
    ]
    text = "\n".join(map(separator.join, [["Wind speed", f"Power [{unit[0]}]", "Mode"], *rows]))
    np.testing.assert_allclose(read(title + text + footer, encoding), [SPEEDS, POWERS])


def test_megawatts_with_three_decimals_are_not_thousands(read):
    curve = read(table([f"{power / 1000:.3f}" for power in POWERS], header="speed,power (MW)"))
    np.testing.assert_allclose(curve.power, POWERS)


def test_a_row_without_a_power_is_passed_over(read):
    curve = read(table([*POWERS[:5], "n/a", *POWERS[6:]]))
    np.testing.assert_allclose(curve, np.delete([SPEEDS, POWERS], 5, axis=1))


def test_a_turbine_may_ease_off_and_stop_in_a_storm(read):
    powers = [*POWERS[:-4], 3000, 1500, 0, 0]
    np.testing.assert_allclose(read(table(powers)).power, powers)


def test_a_workbook(tmp_path):
    pd.DataFrame({"Wind speed": SPEEDS, "Power (kW)": POWERS}).to_excel(tmp_path / "curve.xlsx", index=False)
    np.testing.assert_allclose(read_power_curve(tmp_path / "curve.xlsx"), [SPEEDS, POWERS])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table([*POWERS[:12], 500, *POWERS[13:]]), r"'power \(kW\)' collapses from 5000 to 500 kW at 15 m/s"),
        (table([power if power < 1000 else round(power / 1000, 1) for power in POWERS]), "collapses from 756 to 1.3"),
        (table([f"{power:,}" for power in POWERS]), "more cells than there are names"),
        (table([*POWERS[:3], "7x6", *POWERS[4:]]), "'7x6' is not a number"),
        (table([*POWERS[:10], *["#N/A"] * 13]), "no power above 12 m/s"),
        ("speed;power (kW)\n3;0\n8;1.500\n12;5.000", "may be 5 or 5000 kW"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(GustlineError, match=cause):
        read(text)


def test_a_data_sheet_with_figures_above_and_other_speeds_and_powers_beside(read):
    header = "Density,1.225,Rotor,126\nWind speed,Power,Rotor speed,Sound power,Wind class,Power mode"
    np.testing.assert_array_equal(
        read(table([f"{p},12,104,IIA,full" for p in POWERS], header=header)), [SPEEDS, POWERS]
    )


@pytest.mark.parametrize("word", ["n.a.", "—", "?"])
def test_a_cell_without_a_digit_is_no_value(read, word):
    curve = read(table([word if speed == 17 else power for speed, power in zip(SPEEDS, POWERS, strict=True)]))
    np.testing.assert_array_equal(np.interp(SPEEDS, *curve), POWERS)


def test_points_for_thousands_beside_speeds_with_decimal_points(read):
    text = table([f"{power:,}".replace(",", ".") for power in POWERS], SPEEDS + 0.5)
    np.testing.assert_array_equal(read(text).power, POWERS)


def test_a_gap_over_the_rise_and_a_leap_in_a_storm_are_refused(read):
    with pytest.raises(GustlineError, match="no power between 5 and 12 m/s"):
        read(table(np.where((SPEEDS > 5) & (SPEEDS < 12), "n/a", POWERS.astype(str))))
    with pytest.raises(GustlineError, match="leaps from 5000 to 15000 kW at 25 m/s"):
        read(table([*POWERS[:-1], 15000]))


def test_the_curve_may_be_on_any_one_sheet(tmp_path):
    def book(*sheets):
        with pd.ExcelWriter(tmp_path / "curve.xlsx") as writer:
            for number, sheet in enumerate(sheets):
                pd.DataFrame(sheet).to_excel(writer, sheet_name=str(number), index=False)
        return tmp_path / "curve.xlsx"

    curve = {"speed": SPEEDS, "power": POWERS}
    np.testing.assert_array_equal(read_power_curve(book({"About": ["a turbine"]}, curve)), [SPEEDS, POWERS])
    with pytest.raises(GustlineError, match="several tables"):
        read_power_curve(book(curve, curve | {"power": 0.9 * POWERS}))


def test_a_small_turbine_with_three_decimals_that_furls_and_recovers(read):
    powers = ["0.017", "0.912", "9.920", "15.113", "4.250", "12.500"]
    assert read(table(powers, [3, 5, 9, 12, 14, 20])).power.tolist() == list(map(float, powers))
    powers = ["0.017", "0.912", "9.920", "25.113", "25.113"]
    assert read(table(powers, [3, 5, 9, 12, 20])).power.max() == 25.113


def test_curves_for_several_conditions_in_one_table_are_refused(read):
    one = "density,ws,power\n1.2,4,0\n1.2,4,80\n1.2,8,900\n1.2,12,2000\n1.2,25,2000\n1.2,25,0\n"
    assert read(one).power.tolist() == [0, 80, 900, 2000, 2000, 0]
    with pytest.raises(GustlineError, match="several powers at each of 3 speeds"):
        read(f"{one}1.1,8,800\n")
