"""The Weibull climate of a WAsP histogram, against the same winds written out one by one."""

import json

import numpy as np

from gustline.cli import run
from tests.host.science.known_values import assert_holds, moment_fits, wasp_fit


def test_the_fits_of_the_whole_and_of_each_sector(tmp_path, capsys):
    """Bins of 2 m/s in thousandths, for two sectors that are turned by 100°."""
    first, second = [100, 400, 300, 200, 0], [500, 300, 200, 0, 0]
    bins = "".join(f"{2 * index + 2} {first[index]} {second[index]}\n" for index in range(5))
    (tmp_path / "site.tab").write_text(f"Site\n0 0 80\n2 1.0 100\n25 75\n{bins}")
    assert run("weibull", [str(tmp_path / "site.tab"), "--json"]) == 0

    def sample(counts):
        speeds = np.repeat([1.0, 3, 5, 7, 9], counts)
        below_mean = np.interp(speeds.mean(), [0, 2, 4, 6, 8, 10], np.r_[0, np.cumsum(counts)]) / speeds.size
        fit = wasp_fit(speeds.mean(), np.mean(speeds**3), 1 - below_mean)
        return {"n": None, "mean": speeds.mean(), **fit, "estimators": {"wasp": fit, **moment_fits(speeds)}}

    counts = np.add(first, np.multiply(3, second))
    sectors = [
        {"from": 10, "to": 190, "frequency": 0.25, **sample(first)},
        {"from": 190, "to": 10, "frequency": 0.75, **sample(second)},
    ]
    whole = {**sample(counts), "mean_with_calms": sample(counts)["mean"], "histogram": np.repeat(counts[:4], 2) / 8000}
    assert_holds(
        json.loads(capsys.readouterr().out)["heights"], [{"height": 80, **whole, "sectors": sectors}], rel=1e-5
    )
