"""The manual's examples run, its links lead somewhere, and it names every option and public function."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gustline
import gustline_sim as sim
from gustline import cli
from gustline.demo.site import write_reference

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
# These need a box, a card or a port, and have tests of their own in tests/hil.
IN_THE_FIELD = ("demo", "flash", "relay", "status", "pull", "collect")


NEED_A_BOX = ("weibull_from_moments", "pull", "collect", "relay", "flash_root", "flash_board")
PUBLIC = sorted(set(gustline.__all__) - {"__version__", "GustlineError"})


def blocks(language):
    """The code of all pages but the tutorials, which test_tutorials.py follows."""
    texts = [text for path, text in PAGES.items() if path.parent.name != "tutorials"]
    return [block for text in texts for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


LINES = [line for block in blocks("sh") for line in block.splitlines() if line.startswith("gustline ")]
RUNNABLE = [line for line in LINES if line.split()[1] not in IN_THE_FIELD and not line.endswith("&")]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Simulated stand-ins for the files that the examples name."""
    folder, air = tmp_path_factory.mktemp("manual"), sim.Atmosphere(variability=0.3)
    sim.write_files(
        sim.Lidar(sim.slow_vad(ray_s=1), gates=8, gate_m=31.5).measure(air, 4 * 3600), folder / "rays", "halo"
    )
    gustline.process(folder / "rays", folder / "site.db")
    sim.write_truth(folder / "mast.csv", air, (60, 100), 4 * 3600)
    month = sim.site_series(days=30, heights_m=(10, 40, 80, 100))
    month.write_csv(folder / "lidar.sta")
    write_reference(folder / "merra2.csv", month, past_years=3)
    mast = pd.read_csv(folder / "lidar.sta", comment="#")
    ground = 12 + 2 * np.sin(np.arange(len(mast)) * 2 * np.pi / 144)
    temperatures = {f"temperature_{z}m": 12 + (ground - 12) * (1 - np.log(z) / 9) - z / 100 for z in (2, 10, 40, 80)}
    mast.assign(**temperatures).to_csv(folder / "mast.dat", index=False)
    (folder / "site").mkdir()
    shutil.copy(folder / "lidar.sta", folder / "site")
    (folder / "turbine.csv").write_text("speed,power\n3,0\n7,1200\n12,5000\n25,5000\n")
    shutil.copytree(ROOT / "tests/stored/1.1/state", folder / "state")
    return folder


@pytest.mark.parametrize("line", RUNNABLE)
def test_a_command_runs(line, files, tmp_path, monkeypatch):
    _, name, *arguments = shlex.split(line, comments=True)
    if name != "sim":
        shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert cli.run(name, arguments) == 0
    assert all(Path(made).exists() for made in re.findall(r"--(?:out|plot|archive) (\S+)", line))


@pytest.mark.parametrize("program", blocks("python"), ids=lambda program: program.splitlines()[0])
def test_a_python_example_runs(program, files, tmp_path, monkeypatch, capsys):
    shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    exec(program, {})
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) == program.count("print(")
    assert "nan" not in printed


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_options_and_manual_agree(name, capsys):
    try:
        cli.run(name, ["--help"])
    except SystemExit as stop:
        assert not stop.code  # noqa: PT017
    offered = set(re.findall(r"(?m)^  (?:-\w, )?(--[a-z-]+)", capsys.readouterr().out)) - {"--help"}
    written = set(re.findall(r"--[a-z-]+", " ".join(PAGES.values())))
    assert {option for option in offered - written if not option.startswith(("--mast-", "--reference-"))} == set()
    assert {option for line in LINES if line.split()[1] == name for option in re.findall(r"--[a-z-]+", line)} <= offered


def test_every_public_name_is_on_the_page_of_functions():
    listed = re.findall(r"(?m)^::: gustline\.(\w+)", PAGES[ROOT / "docs/functions.md"])
    assert sorted(listed) == sorted([*PUBLIC, "GustlineError"])


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_every_parameter_the_result_and_an_example(name):
    function = getattr(gustline, name)
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(function))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    described = re.findall(r"(?m)^(\S.*?)(?: : .*)?\n    \S", sections["Parameters"])
    names = [each.strip("* ") for line in described for each in line.split(",")]
    assert sorted(names) == sorted(inspect.signature(function).parameters)
    assert inspect.isclass(function) or sections["Returns"].strip()
    assert f"gustline.{name}(" in sections["Examples"]


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in NEED_A_BOX])
def test_a_docstring_s_example_runs(name, files, tmp_path, monkeypatch):
    shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(getattr(gustline, name)))
    exec("".join(example.source for example in examples), {"gustline": gustline})


def test_the_site_has_every_page():
    named = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text())
    assert {ROOT / "docs" / name for name in named if name != "index.md"} == PAGES.keys() - {ROOT / "README.md"}


def test_every_name_of_the_simulator_is_in_the_manual():
    assert [name for name in sim.__all__ if f"`{name}`" not in PAGES[ROOT / "docs/simulator.md"]] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(path, ""))
            anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, (page.name, target, anchor)
