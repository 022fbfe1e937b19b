"""The tutorials work as written, and print what they quote."""

import re
import sys

import numpy as np
import pytest

import gustline
from tests.tutorials import follow


def test_from_a_mast_file_to_a_decision(tmp_path):
    printed = follow("site", tmp_path)
    assert "<table" in printed  # the notebook's view
    page = (tmp_path / "gustline-demo/site.html").read_text(encoding="utf-8")
    for claim in (
        "9.27 ± 0.27",
        "P90 is 21,837",
        "fits IEC category C",
        "IEC class III",
        "its curve is first exceeded",
    ):
        assert claim in page
    assert {path.name for path in tmp_path.glob("*/*.png")} == {"hub.png", "extremes.png"}


@pytest.mark.skipif(sys.platform != "linux", reason="the tutorial uses GNU date")
def test_from_a_simulated_lidar_to_the_fleet_page(tmp_path):
    printed = follow("fleet", tmp_path)
    assert "The lidar on my desk" in (tmp_path / "collected/index.html").read_text(encoding="utf-8")
    assert re.search(r'gustline_state\{.*state="ok".*\} 1', (tmp_path / "collected/metrics.prom").read_text())
    wind = gustline.open_source(tmp_path / "collected/desk.db").sel(height=100, method="nearest")
    assert wind.sizes["time"] >= 17
    assert wind.speed[:10].mean() == pytest.approx(8, abs=1)
    assert np.nanargmax(wind.gust) >= 11  # the front comes after 7000 s
    assert "Strongest gust" in printed
