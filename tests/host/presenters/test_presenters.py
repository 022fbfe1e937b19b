"""The terminal, a notebook, `tables` and `plot` show one presentation, and its numbers are the result's."""

import html
import json
import re

import numpy as np
import pytest

import gustline
from gustline import GustlineError
from gustline.cli.analysis import hand_over
from gustline.presenters import present
from tests.host.made_site import ANALYSES, result_of, site

HOSTILE = "<script>alert(1)</script>"


def said(name):
    return {statement.label: statement.text for statement in present(result_of(name)).statements}


def figures_in(text):
    return [float(each.replace(",", "")) for each in re.findall(r"(?<![\w.])[-+]?\d[\d,]*(?:\.\d+)?", text)]


@pytest.mark.parametrize("name", ANALYSES)
def test_every_view_has_the_same_answers_and_tables(name, capsys):
    result, answers = result_of(name), said(name)
    hand_over(result, as_json=False, plot=None)
    printed, page = capsys.readouterr().out, html.unescape(result._repr_html_()).replace("\xa0", " ")
    assert printed.startswith("{}: {}".format(*next(iter(answers.items()))))
    for text in (*answers.values(), *gustline.tables(result)):
        assert text in printed
        assert text in page
    assert not re.search(r"\b(nan|None|inf|[Tt]erm I)\b", printed + page)
    assert isinstance(result, dict)


@pytest.mark.parametrize("name", ANALYSES)
def test_tables_have_plain_cells_and_survive_json(name):
    result = result_of(name)
    tables, again = gustline.tables(result), gustline.tables(json.loads(json.dumps(result)))
    given = [table for section in present(result).sections for table in section.tables]
    assert [table.shape for table in tables.values()] == [(len(each.rows), len(each.columns)) for each in given]
    for title, table in tables.items():
        assert all(cell is None or np.isscalar(cell) for cell in table.to_numpy().flat)
        assert table.equals(again[title])


@pytest.mark.parametrize("name", ANALYSES)
def test_every_figure_can_be_drawn_from_json_and_says_if_it_is_simulated(name):
    result = json.loads(json.dumps(result_of(name)))
    assert gustline.plot(result | {"simulated": True}).get_suptitle() == "Simulated data"


def test_a_notebook_shows_a_figure_a_short_plain_view_and_users_text_as_text():
    result = gustline.turbulence(site().isel(time=slice(300)))
    assert gustline.plot(result)._repr_png_().startswith(b"\x89PNG")
    assert gustline.plot(result).get_suptitle() == ""
    lines = []
    result._repr_pretty_(type("Printer", (), {"text": staticmethod(lines.append)}), False)
    assert lines == [present(result).statements[0].text]
    result["warnings"].append(HOSTILE)
    assert HOSTILE not in result._repr_html_()
    assert HOSTILE in html.unescape(result._repr_html_())
    assert "Long-term wind" in result_of("extrapolate")["long_term"]._repr_html_()


@pytest.mark.parametrize("wrong", [{}, {"analysis": "os"}, [1], None])
def test_what_is_no_result_is_refused(wrong):
    with pytest.raises(GustlineError, match="not the result of an analysis"):
        gustline.tables(wrong)


def test_a_table_holds_unrounded_numbers_and_shares_in_per_cent():
    at_80_m = site().sel(height=80)
    intensity = (at_80_m.speed_std / at_80_m.speed).values[np.abs(at_80_m.speed.values - 8) < 0.5]
    row = gustline.tables(gustline.turbulence(site(), height=80))["By speed at 80 m"].set_index("Speed (m/s)").loc[8]
    assert [row["Values"], row["Mean (%)"]] == pytest.approx([intensity.size, 100 * intensity.mean()])


def test_the_statements_at_hub_height_hold_the_results_numbers():
    result, answers = result_of("extrapolate"), said("extrapolate")
    best, energy = result["budget"], result["energy"]
    assert figures_in(answers["Wind at hub height"]) == pytest.approx(
        [200, best["mean"], 40, 60, 80, 120, 160, 3, result["mean"], 100 * best["uncertainty"] / best["mean"]], abs=0.05
    )
    assert figures_in(answers["Weibull A and k"]) == pytest.approx(
        [best["A"], best["A_uncertainty"], best["k"], best["k_uncertainty"], 200], abs=0.005
    )
    assert figures_in(answers["Energy"]) == pytest.approx(
        [energy["p50_mwh"], energy["uncertainty_mwh"], 100 * energy["capacity_factor"], energy["p90_mwh"], 1.225],
        rel=0.002,
    )
    budget = gustline.tables(result)["Standard uncertainty of the long-term mean"]
    for column in ("Of the speed (%)", "MWh a year"):
        assert budget[column].iloc[-1] == pytest.approx(np.linalg.norm(budget[column].iloc[:-1]))
    methods = gustline.tables(result)["Mean speed (m/s) by each method"]
    assert methods["At 200 m"][methods["Used"] == "yes"].tolist() == pytest.approx([result["mean"]])


def test_the_statements_on_extremes_and_the_long_term_hold_the_results_numbers():
    storms, long = result_of("extremes"), result_of("longterm")
    assert figures_in(said("extremes")["50-year wind"]) == pytest.approx(
        [10, storms["height"], storms["v50"], 50, *storms["v50_limits"], storms["gust50"]], abs=0.05
    )
    assert figures_in(said("longterm")["Long-term wind"]) == pytest.approx(
        [3.1, long["height"], long["mean"], long["uncertainty"]["mean"], long["measured_mean"]], abs=0.005
    )


def test_the_statement_on_stability_adds_the_classes_up_by_side():
    result = result_of("stability")
    shares = [row["share"] for row in (result["beyond"][0], *result["classes"], result["beyond"][1])]
    assert figures_in(said("stability")["Stability"])[:4] == pytest.approx(
        [result["n"], 100 * sum(shares[:4]), 100 * shares[4], 100 * sum(shares[5:])], abs=0.5
    )


def test_the_limits_of_a_fit_are_half_their_span_and_the_prevailing_wind_is_the_commonest():
    result = gustline.weibull_climate(site(), height=120)
    fit, answers = result["heights"][3]["representative"], present(result).statements
    assert figures_in(answers[0].text) == pytest.approx(
        [120, fit["mean"], fit["A"], fit["A_limits"][1] - fit["A"], fit["k"], fit["k_limits"][1] - fit["k"]], abs=0.005
    )
    counts = np.bincount(((site().direction.sel(height=120).values + 15) // 30 % 12).astype(int))
    assert figures_in(answers[1].text) == pytest.approx(
        [120, (30 * counts.argmax() - 15) % 360, 30 * counts.argmax() + 15, 100 * counts.max() / counts.sum()], abs=0.5
    )


def test_the_scatter_counts_every_pair_where_it_lies():
    result = result_of("compare")
    speeds = site().speed.sel(height=result["height"]).values
    scatter = result["scatter"]["speed"]
    assert sum(scatter["n"]) == speeds.size
    assert np.average(scatter["lidar"], weights=scatter["n"]) == pytest.approx(speeds.mean(), abs=0.005)
    assert np.average(scatter["mast"], weights=scatter["n"]) == pytest.approx(0.98 * speeds.mean(), abs=0.005)
