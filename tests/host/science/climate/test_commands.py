"""The four commands as users run them, and their figures."""

import io
import json

import numpy as np
import pytest

from gustline import GustlineError
from gustline.cli import run
from gustline.figures import style
from gustline.presenters import gusts
from gustline.presenters import weibull_figures as weibull
from gustline.science.climate.from_series import weibull_climate
from gustline.science.climate.gusts import gust_climate
from gustline_sim import site_series
from tests.host.science.climate.made_winds import dataset, site_data

COMMANDS = ("weibull", "cnr", "gusts", "compare")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.csv"
    site_series("land", 30, heights_m=(10, 50, 100, 150, 250, 400)).write_csv(path)
    return str(path)


def sources(command, path):
    return [str(path)] * (2 if command == "compare" else 1)


def test_weibull_json_has_the_promised_keys(table, gustline):
    result = json.loads(gustline("weibull", table, "--json").stdout)
    assert {"height", "n", "mean", "A", "k"} <= set(result["heights"][0])
    assert {"z_s", "k_s", "z_r", "z_t", "k_t", "c", "rmse"} <= set(result["k_profile"])
    assert 50 < result["reversal_height"] < 250


@pytest.mark.parametrize(
    ("command", "flags", "printed", "drawn"),
    [
        ("weibull", "--roughness 0.014 --latitude 56 --coast-distance 1800", "from the sea: 48 m", "Fitted k(z)"),
        ("cnr", "--min-cnr -19", "At 100 m, a threshold of -19 dB keeps", "Chosen threshold, -19 dB"),
        ("gusts", "--height 150", "Strongest gusts at 150 m", "Gust peak at 150 m"),
        ("compare", "--heights 50-150", "At 100 m by CNR threshold", "Bias by sector"),
    ],
)
def test_tables_and_figure(command, flags, printed, drawn, table, tmp_path, capsys):
    run(command, [*sources(command, table), *flags.split(), "--plot", str(tmp_path / "figure.svg")])
    output, figure = capsys.readouterr().out, (tmp_path / "figure.svg").read_text()
    assert printed in output
    assert drawn in figure
    assert "simulated" in output
    assert "Simulated data" in figure


def test_cnr_sweeps_below_its_own_threshold(table, capsys):
    run("cnr", [table, "--min-cnr", "-19", "--max-height", "150", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert [row["n"] for row in result["heights"]] == [30 * 144] * 6
    assert result["profile"]["heights"] == [10, 50, 100, 150]


def test_the_strongest_gust_is_drawn_against_time_and_height(table, tmp_path, capsys):
    run("gusts", [table, "--json", "--plot-event", str(tmp_path / "event.svg")])
    event = json.loads(capsys.readouterr().out)["events"][0]
    assert f"{event['gust']:.1f} m/s at 100 m, {event['time']}" in (tmp_path / "event.svg").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_three_rows_of_one_speed_column_still_print_and_plot(command, tmp_path, capsys):
    (tmp_path / "bare.csv").write_text("time,speed_80m\n2021-01-13 00:00,4\n2021-01-13 00:10,5\n2021-01-13 00:20,7\n")
    run(command, [*sources(command, tmp_path / "bare.csv"), "--plot", str(tmp_path / "figure.png")])
    printed = capsys.readouterr()
    assert "80" in printed.out
    assert ("no CNR" if command == "cnr" else "no wind direction") in printed.err
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("weibull --method best", "no Weibull method"),
        ("weibull --roughness 0", "roughness length of 0"),
        ("weibull --sectors 0", "1 to 360"),
        ("weibull --height -5", "metres above the ground"),
        ("cnr --min-cnr nan", "decibels"),
        ("gusts --longitude 500", "from -180 to 180"),
        ("gusts --events -1", "0 or more"),
        ("compare --shift inf", "give minutes"),
    ],
)
def test_bad_options_are_refused(line, message, table):
    command, *flags = line.split()
    with pytest.raises(GustlineError, match=message):
        run(command, [*sources(command, table), *flags])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("full", [True, False], ids=["full", "calm"])
def test_the_reports_figures_name_their_axes_or_say_what_is_missing(full):
    data = site_data("hamburg", (10, 60, 150, 300, 600), 10) if full else dataset([50], np.zeros(3))
    climate, gustiness = weibull_climate(data), gust_climate(data)
    drawers = (weibull.histogram_figure, weibull.shape_figure, weibull.daily_cycle_figure, weibull.sector_figure)
    figures = [draw(climate) for draw in drawers]
    figures += [draw(gustiness) for draw in (gusts.distribution_figure, gusts.rose_figure, gusts.availability_figure)]
    for figure in figures:
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
        assert any(axes.get_xlabel() or axes.name == "polar" or (axes.texts and not full) for axes in figure.axes)


def test_users_text_is_not_read_as_mathtext(tmp_path):
    figure, (axes,) = style.new_figure(height=2)
    text = r"$\nonsense{$"
    axes.plot([0, 1], label=text)
    style.label(axes, text, text, text)
    style.legend(axes)
    style.save(figure, tmp_path / "text.SVG")
    assert (tmp_path / "text.SVG").read_text().count(text) == 4


@pytest.mark.parametrize(
    ("name", "message"), [("a.txt", "end the name in"), ("no/a.png", "does not exist"), ("d.png", "d.png")]
)
def test_a_figure_that_cannot_be_saved_is_refused(name, message, tmp_path):
    (tmp_path / "d.png").mkdir()
    with pytest.raises(GustlineError, match=message):
        style.save(style.new_figure(height=1)[0], tmp_path / name)
