"""The assessment's commands as users run them, and their figures."""

import io
import json

import numpy as np
import pytest

from gustline import GustlineError, export, extremes, long_term, open_source, plot, turbulence, weibull_climate
from gustline.cli import run
from tests.host.science.assessment.made_sites import site_and_reference
from tests.host.science.climate.made_winds import dataset

SITE, REFERENCE = site_and_reference()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, season = tmp_path_factory.mktemp("assessment"), SITE.sel(time=slice("2010-01", "2010-03"))
    export(season.assign(speed_std=0.1 * season["speed"]), folder / "site.nc")
    export(REFERENCE.sel(time=slice("2009", "2011")), folder / "reference.nc")
    return str(folder / "site.nc"), "--reference", str(folder / "reference.nc")


@pytest.mark.parametrize(
    ("command", "keys", "printed", "drawn"),
    [
        ("longterm", "height mean A k method uncertainty", "Each stretch predicted", "Cross-validation"),
        (
            "turbulence",
            "heights sensor variable",
            "Turbulence is as measured by cups",
            "By speed at 100 m: category C",
        ),
        ("extremes", "height v50 v50_limits gust50", "IEC class III (indicative)", "50-year wind, "),
    ],
)
def test_tables_json_and_figure(command, keys, printed, drawn, files, tmp_path, capsys):
    sources = files[:1] if command == "turbulence" else files
    run(command, [*sources, "--plot", str(tmp_path / "figure.svg")])
    assert printed in capsys.readouterr().out
    assert drawn in (tmp_path / "figure.svg").read_text()
    run(command, [*sources, "--json"])
    assert set(keys.split()) <= set(json.loads(capsys.readouterr().out))


def test_the_written_series_reads_back_with_the_printed_climate(files, tmp_path, capsys):
    run("longterm", [*files, "--json", "--series", str(tmp_path / "long.csv")])
    result = json.loads(capsys.readouterr().out)
    found = weibull_climate(open_source(tmp_path / "long.csv"))["heights"][0]["representative"]
    assert [found[key] for key in ("mean", "A", "k")] == pytest.approx(
        [result[key] for key in ("mean", "A", "k")], rel=1e-3
    )


@pytest.mark.parametrize("source", [0, 2], ids=["site", "reference"])
def test_the_series_replaces_neither_source(source, files):
    with pytest.raises(GustlineError, match=r"\.nc"):
        run("longterm", [*files, "--series", files[source]])
    assert open_source(files[source]).sizes["time"] == (2160, None, 26280)[source]


@pytest.mark.filterwarnings("error")
def test_figures_of_the_least_data_say_what_is_missing():
    light = dataset([50], np.array([1.0, 2]), speed_std=0.3)
    week = long_term(SITE[["speed"]].isel(time=slice(168)), REFERENCE[["speed"]].isel(time=slice(200)))
    for figure, text in (
        (plot(turbulence(light)), "No wind of 4 m/s"),
        (plot(week), "no whole calendar year"),
        (plot(extremes(SITE.sel(time=slice("2010", "2011")))), "Class III"),
    ):
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
        assert any(text in each.get_text() for axes in figure.axes for each in axes.texts)
