"""What a user's type checker sees of the API."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import gustline

ROOT = Path(__file__).parents[1]
PROGRAM = """
import gustline

data = gustline.open_source("site.db")
mean: float | None = gustline.extrapolate(data, 120)["mean"]
k: float | None = gustline.weibull_climate(data)["heights"][0]["k"]
warning: str = gustline.gust_climate(data)["warnings"][0]
new: int = gustline.pull("localhost:7461", "site.db")["new"]
version: str = gustline.__version__
gustline.extrapolat(data, 120)  # wrong
gustline.extrapolate(data, 120, latitud=52)  # wrong
gustline.extrapolate(data, 120)["maen"]  # wrong
gustline.weibull_climate(data)["heights"][0]["K"]  # wrong
"""


def test_mypy_accepts_right_use_and_rejects_a_misspelt_function_argument_or_key(monkeypatch, tmp_path):
    api = pytest.importorskip("mypy.api")
    monkeypatch.chdir(ROOT)  # the project's settings, so that the cache of `make lint` serves
    (tmp_path / "user.py").write_text(PROGRAM)
    printed, _, _ = api.run([str(tmp_path / "user.py")])
    rejected = {int(line) for line in re.findall(r"user\.py:(\d+): error", printed)}
    assert rejected == {number for number, line in enumerate(PROGRAM.split("\n"), 1) if "# wrong" in line}, printed


def test_the_package_says_that_it_is_typed():
    assert Path(gustline.__file__).with_name("py.typed").is_file()


def test_type_checkers_see_the_names_that_load_on_first_use():
    tree = ast.parse(Path(gustline.__file__).read_text())
    (block,) = [node for node in tree.body if isinstance(node, ast.If)]
    seen = {alias.asname: node.module.removeprefix("gustline.") for node in block.body for alias in node.names}
    assert seen == gustline._MODULES


@pytest.mark.parametrize("name", [name for name in gustline.__all__ if inspect.isfunction(getattr(gustline, name))])
def test_no_public_function_returns_a_dict_of_anything(name):
    returned = inspect.signature(getattr(gustline, name)).return_annotation
    assert not re.match(r"dict\b(?!\[str, (pandas|pd)\.)|(typing\.)?Any\b", str(returned))
