"""Makers' files give their curve, rotor and cut-out, and the table that suits a site."""

import pickle

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, read_power_curve
from gustline.science.extrapolation.energy import PowerCurve, Turbine

SPEEDS = np.arange(3.0, 26)
POWERS = np.minimum(2 * (SPEEDS**3 - 27), 3000)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("makers")

    def run(text, name="turbine.txt", encoding="utf-8"):
        (folder / name).write_text(text, encoding=encoding)
        return read_power_curve(folder / name)

    return run


def table(density=1.225, share=1.0, comment="", cut_out=25):
    points = "".join(
        f'<DataPoint WindSpeed="{v}" PowerOutput="{1000 * share * p}"/>' for v, p in zip(SPEEDS, POWERS, strict=True)
    )
    return (
        f'<PerformanceTable AirDensity="{density}" MaximumNoiseLevel="0.0"><Comments>{comment}</Comments>'
        f'<StartStopStrategy HighSpeedCutIn="18" HighSpeedCutOut="{cut_out}"/><DataTable>{points}</DataTable>'
        "</PerformanceTable>"
    )


def wtg(*tables, doctype=""):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>{doctype}<WindTurbineGenerator Description="Måde 3" '
        f'RotorDiameter="110"><Comments>Mode 7</Comments>{"".join(tables)}</WindTurbineGenerator>'
    )


def pow_text(cut_out=25, powers=(0, 0, *POWERS, 0, 0, 0, 0, 0)):
    return "".join(f'"{value}"\n' for value in ("Måde 3", 110, 4, cut_out, 3, *powers, "Notes of 2012\n\n80\nmetres"))


def floris(**table):
    return yaml.safe_dump({"rotor_diameter": 110, "power_thrust_table": {"wind_speed": SPEEDS.tolist(), **table}})


def windio(**performance):
    return yaml.safe_dump({"name": "Made 3", "rotor_diameter": 110, "performance": performance})


WATTS = {"power_wind_speeds": SPEEDS.tolist(), "power_values": [f"{power / 1000:g}e6" for power in POWERS]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [wtg(table()), pow_text(), pow_text().replace('"', ""), floris(power=POWERS.tolist()), windio(power_curve=WATTS)],
    ids=["wtg", "pow", "bare pow", "floris", "windio"],
)
def test_each_kind_gives_the_curve_the_rotor_and_the_cut_out(read, text, encoding):
    speed, power = curve = read(text, encoding=encoding)
    np.testing.assert_allclose([speed[speed >= 3], power[speed >= 3]], [SPEEDS, POWERS])
    assert (curve.rotor_diameter, curve.cut_out, curve.density) == (110, 25, 1.225)


@settings(max_examples=20, derandomize=True)
@given(st.permutations(range(5)))
def test_the_table_is_that_of_the_standard_mode_for_the_sites_air_in_any_order(read, order):
    tables = [
        table(1.0, 0.8, "Mode 0, 1.000 kg/m3"),
        table(1.225, 1.0, "Mode 0, 1.225 kg/m3"),
        table(1.225, 0.7, "Mode 2"),
        table(1.225, 1.1, "Power boost"),
        table(1.05, 0.6, "Mode 2"),
    ]
    curve = pickle.loads(pickle.dumps(PowerCurve.of(read(wtg(*(tables[at] for at in order))))))
    assert curve.power.max() == 3000
    thin, (note,) = curve.for_density(1.06)
    assert (thin.density, thin.power.max(), thin.rotor_diameter) == (1.0, 2400, 110)
    assert "of Måde 3 is the table for 1 kg/m³, the nearest of 2 to the site's 1.060" in note
    assert "'Mode 0, 1.000 kg/m3' (tables in other modes, which are not used: 3), with a cut-out at 25 m/s" in note


def test_a_mode_is_named_once_for_its_tables_and_the_least_curtailed_is_taken(read):
    curve = read(wtg(table(1.225, 0.9, "101 dB"), table(1.1, 0.8), table(1.225, 1, "105 dB"), table(1.12, 0.95)))
    thin, _ = curve.for_density(1.1)
    assert (thin.mode, thin.density, thin.power.max()) == ("105 dB", 1.12, 2850)


def annual_mwh(curve, speed, density):
    return Turbine(curve, np.array([speed]), density, np.ones(1), None).annual_mwh()


def test_the_density_is_corrected_from_the_tables_own(read):
    curve = read(wtg(table(1.0)))
    assert annual_mwh(curve, 8.0, 1.0) == pytest.approx(970 * 8.766)
    assert annual_mwh(curve, 8.0, (9 / 8) ** 3) == pytest.approx(1404 * 8.766)


@pytest.mark.parametrize("cut_out", [20, 22.5, 28])
@pytest.mark.parametrize("density", [1.0, 1.225, 1.35])
def test_the_cut_out_holds_in_any_air(read, cut_out, density):
    for text in (wtg(table(cut_out=cut_out)), pow_text(cut_out, [0, 0, *POWERS, *[3000] * 5])):
        assert annual_mwh(read(text), cut_out - 0.1, density) == pytest.approx(3000 * 8.766)
        assert annual_mwh(read(text), cut_out + 0.1, density) == 0


def test_a_plain_pair_is_a_curve_for_standard_air_with_nothing_to_say():
    curve, notes = PowerCurve.of(([3, 12, 25, 26], [0, 900, 900, 0])).for_density(1.0)
    assert (curve.density, curve.cut_out, curve.rotor_diameter, notes) == (1.225, 25, None, [])
    assert annual_mwh(curve, 25.5, 1.0) == pytest.approx(450 * 8.766)
    with pytest.raises(GustlineError, match="pair of speeds"):
        PowerCurve.of([(3, 0), (12, 900), (25, 900)])


def test_power_coefficients(read):
    # At 10 m/s, air of 1.2 kg/m³ carries 5,702 kW through a rotor of 110 m.
    curve = read(floris(power=[0.4] * 23, thrust=[0.8] * 23) + "ref_density_cp_ct: 1.2\ngenerator_efficiency: 0.9")
    assert (np.interp(10, *curve), curve.density) == (pytest.approx(5702 * 0.36, rel=1e-4), 1.2)
    assert "efficiency of 90 %" in curve.for_density(1.2)[1][1]
    curve = read(windio(Cp_curve={"Cp_values": [0.4] * 23, "Cp_wind_speeds": SPEEDS.tolist()}, rated_power=3e6))
    assert np.interp([10, 20], *curve) == pytest.approx([5702 * 0.4 * 1.225 / 1.2, 3000], rel=1e-4)


def test_rated_values_alone_inside_a_farms_file(read):
    turbine = windio(rated_power=3.2e6, rated_wind_speed=12, cutin_wind_speed=4, cutout_wind_speed=25)
    curve = read(yaml.safe_dump({"turbines": yaml.safe_load(turbine)}))
    assert np.interp([4, 8, 12, 25], *curve) == pytest.approx([0, 400, 3200, 3200], abs=1)
    assert "only rated values" in curve.for_density(1.2)[1][1]


ALIASES = "a0: &a0 {k: v}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}, *a{n}]}}\n" for n in range(25))
REFUSALS = [
    (wtg(table(comment="&a;"), doctype='<!DOCTYPE w [<!ENTITY a SYSTEM "turbine.txt">]>'), "DOCTYPE"),
    (wtg(table())[:900], "cut short"),
    (wtg("<a/>" * 200_001), "limit of 100000"),
    (wtg(), "no PerformanceTable"),
    (wtg(table(share=0.001)), "3 kW, which does not fit a rotor of 110 m"),
    (wtg(table(density=1225)), "density of 1225"),
    (wtg(table(density="thin")), "AirDensity is 'thin'"),
    (pow_text(powers=POWERS[:12]), "end at 12 m/s"),
    (pow_text().replace("970.0", "9x0"), "power at 8 m/s is '9x0'"),
    ("performance: !include other.yaml", "tag '!include'"),
    ("performance: !!python/name:len", "run code"),
    (ALIASES + windio(power_curve=WATTS), "limit of 200000 values"),
    ("performance: &a {again: *a}", "limit of 200000 values"),
    ("performance:\n " + "[" * 100, "30 levels"),
    ("performance:\n a: [", "not sound YAML"),
    (floris(power=POWERS[1:].tolist()), "23 speeds and 22 powers"),
    (floris(power_thrust_data_file="turbine.txt"), "in another file"),
    (yaml.safe_dump([yaml.safe_load(floris(power=(n * POWERS).tolist())) for n in (1, 2)]), "several turbines"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusals(read, text, cause):
    with pytest.raises(GustlineError, match=cause):
        read(text, "turbine.yaml")
