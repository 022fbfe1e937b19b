import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, plot, tables
from gustline.cli import run
from gustline.science.extrapolation.hub_height import extrapolate
from gustline.science.profiles.ranking import rank_profiles
from gustline.science.profiles.roughness.by_sector import sector_roughness
from gustline.science.profiles.stability.climate import stability_climate
from gustline.sources.power_curve import read_power_curve
from tests.host.science.profiles.made_sites import MAST, climate, dataset

ANALYSES = [
    stability_climate,
    partial(sector_roughness, sea=True, fetch=300),
    partial(rank_profiles, sea=True),
    partial(extrapolate, height=150, power_curve=([3, 12, 25], [0, 5000, 5000])),
]


def write_table(path, heights=MAST, spoil=None):
    speed = climate(heights, lambda z: np.log(z / 0.1), 1000, 0.002)
    if spoil:
        spoil(speed)
    direction = np.random.default_rng(0).uniform(180, 270, len(speed))
    air = np.random.default_rng(1).normal(12, 0.03, (len(speed), 3)) - 0.0098 * np.array([10, 40, 80])
    names = [
        *(f"speed_{height:g}m" for height in heights),
        "direction_40m",
        *(f"temperature_{z}m" for z in (10, 40, 80)),
    ]
    times = np.datetime_as_string(dataset(heights, speed)["time"].values, "s")
    values = np.column_stack([speed, direction, air])
    rows = [f"{time}Z," + ",".join(f"{value:.3f}" for value in row) for time, row in zip(times, values, strict=True)]
    path.write_text("\n".join([",".join(["time", *names]), *rows]))
    return str(path)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("site") / "mast.csv")


@pytest.mark.parametrize(
    ("name", "options", "phrases"),
    [
        ("stability", [], ["Richardson number", "Frequency by hour", "uniform stratification", "Agreement"]),
        ("roughness", ["--sea", "--fetch", "400"], ["180 to 210", "by top height", "Charnock", "Internal layer"]),
        (
            "profile",
            ["--boundary-layer", "800", "--each"],
            ["RMSE by height", "Bias by height", "gryning", "Bias of the prediction"],
        ),
        (
            "extrapolate",
            ["--to", "120"],
            ["Wind at 120 m", "Error, 40 to 80 m", "From the daily cycle", "Rotor-equivalent", "P90"],
        ),
    ],
)
def test_tables_and_figures(name, options, phrases, table, tmp_path, capsys):
    run(name, [table, *options, "--plot", str(tmp_path / "figure.svg")])
    printed = capsys.readouterr().out
    assert [phrase for phrase in phrases if phrase not in printed] == []
    assert "Height (m)" in (tmp_path / "figure.svg").read_text()


def test_json_of_roughness(table, capsys):
    run("roughness", [table, "--json"])
    sector = json.loads(capsys.readouterr().out)["sectors"][7]
    assert [sector[key] for key in ("from", "to", "z0", "z0_effective")] == pytest.approx(
        [210, 240, 0.1, 0.1], rel=0.05
    )


def test_max_height_hides_the_upper_heights_from_the_filters_too(table, tmp_path, capsys):
    def spoil(speed):
        speed[:, -1] = np.where(speed[:, 0] > 5, 2 * speed[:, -1], np.nan)

    results = []
    for name, change in (("sound.csv", None), ("spoilt.csv", spoil)):
        source = write_table(tmp_path / name, [*MAST, 200], change)
        run("extrapolate", [source, "--to", "200", "--max-height", "80", "--sector", "200-260", "--json"])
        results.append(json.loads(capsys.readouterr().out))
    assert results[0] == results[1]
    assert results[0]["mean"] / results[0]["observed"][-1]["mean"] == pytest.approx(
        np.log(2000) / np.log(800), rel=0.002
    )


@pytest.mark.parametrize(
    "text",
    [
        "Wind Speed [m/s],Power [K W],Cp [-],Thrust [kN]\n3,0,0.1,7\n7.5,1500,0.4,300\n12,5000,0.4,600\n",
        "My turbine\nPower coefficient;power (MW);WS\n0,4;5;12\n0,4;1,5;7,5\n0,1;0;3\n",
        "speed\tpower\nm/s\tW\n3\t0\n7.5\t1500000\n12\t5000000\n",
    ],
)
def test_power_curves_as_people_save_them(text, tmp_path):
    (tmp_path / "curve.csv").write_text(text, encoding="utf-16")
    np.testing.assert_allclose(read_power_curve(tmp_path / "curve.csv"), [[3, 7.5, 12], [0, 1500, 5000]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed,power\n3,0\n7,1.5\n12,5\n", "name the column's unit"),
        ("speed (knots),power\n3,0\n7,1500\n12,5000\n", "in knots"),
        ("speed,power 1.1,power 1.2\n3,0,0\n7,1500,1600\n12,5000,5000\n", "keep one of each"),
        ("speed,power,Cp\n3,0,0.1\n7,,0.3\n12,5000,0.4\n", "each with a power"),
        ("", "empty"),
    ],
)
def test_doubtful_power_curves_are_refused(text, message, tmp_path):
    (tmp_path / "curve.csv").write_text(text)
    with pytest.raises(GustlineError, match=message):
        read_power_curve(tmp_path / "curve.csv")


@st.composite
def awkward_sites(draw):
    random = np.random.default_rng(draw(st.integers(0, 999)))
    heights = np.sort(random.choice([2.0, 10, 40, 60, 100, 350, 900], draw(st.integers(1, 5)), replace=False))
    rows, exponent = draw(st.sampled_from([1, 2, 40, 800])), draw(st.sampled_from([-0.2, 0, 0.15, 0.7]))
    speed = climate(heights, lambda z: z**exponent, rows, draw(st.sampled_from([0, 0.2]))).clip(0, 70)
    speed *= draw(st.sampled_from([0.05, 1]))
    for fault in (0, np.nan):
        speed[random.random(speed.shape) < draw(st.sampled_from([0, 0.1, 0.7]))] = fault
    speed[0, 0] = 0.5
    extras = {
        "direction": (180, 50),
        "temperature": (285, 0.5),
        "heat_flux": (0, 0.05),
        "w_std": (0.5, 0.1),
        "speed_std": (1, 0.2),
        "pressure": (95_000, 500),
    }
    chosen = draw(st.sets(st.sampled_from(sorted(extras))))
    variables = {name: random.normal(*extras[name], speed.shape) for name in sorted(chosen)}
    return dataset(heights, speed, attrs={"latitude": draw(st.sampled_from([0, -40]))}, **variables)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(awkward_sites())
def test_awkward_data_give_strict_json_and_a_figure(data):
    for analysis in ANALYSES:
        result = analysis(data)
        assert json.loads(json.dumps(result, allow_nan=False)) == result
        assert plot(result).axes
        assert all(len(table) for table in tables(result).values())
