"""The rooms of the table reader import one way only, and a small table needs no SciPy."""

import subprocess
import sys

import pytest

from tests.test_imports import imports, modules

# room: the rooms above it
ABOVE = {
    "cleaning": ["tables"],
    "tables/time": ["tables.columns", "tables.text"],
    "tables/columns": ["tables.text"],
}


@pytest.mark.parametrize("room", ABOVE)
def test_a_room_imports_none_above_it(room):
    above = tuple(f"gustline.sources.{name}." for name in ABOVE[room])
    found = modules(f"host/gustline/sources/{room}")
    assert [(path.name, name) for path, tree in found for name in imports(tree) if f"{name}.".startswith(above)] == []


def test_a_small_table_is_read_without_scipy(wind, tmp_path):
    wind().to_csv(tmp_path / "mast.csv")
    program = "import sys, gustline; gustline.open_source('mast.csv'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert {"pyarrow", "scipy", "netCDF4"} & set(done.stdout.split()) == {"pyarrow"}
