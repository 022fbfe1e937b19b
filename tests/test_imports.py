"""The import rules of docs/architecture.md."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from gustline.boxes.flash.board import NOT_FOR_BOARDS

ROOT = Path(__file__).parents[1]
MICROPYTHON = {
    "array",
    "binascii",
    "collections.namedtuple",
    "errno",
    "gc",
    "hashlib",
    "io",
    "math",
    "os",
    "re",
    "select",
    "socket",
    "struct",
    "sys",
    "time",
}
# A port holds what only one runtime has, and the rest of these never go onto a board.
PORTS = {"micropython", "board", *NOT_FOR_BOARDS} - {"__main__", "follow"}
INPUT_AND_OUTPUT = {"io", "os", "pathlib", "shutil", "socket", "sqlite3", "subprocess", "sys", "tempfile"}
HEAVY = {"matplotlib", "netCDF4", "numpy", "pandas", "scipy", "xarray", "h5py"}


def imports(node):
    """The full names that a module imports when it runs."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def modules(folder):
    found = {path: ast.parse(path.read_text()) for path in (ROOT / folder).rglob("*.py") if path.stem != "_kernel_ffi"}
    assert found
    return found.items()


def strays(folder, allowed, exempt=()):
    return [
        f"{path.relative_to(ROOT)} imports {name}"
        for path, tree in modules(folder)
        if not set(path.relative_to(ROOT).with_suffix("").parts) & set(exempt)
        for name in imports(tree)
        if not any(f"{name}.".startswith(f"{prefix}.") for prefix in allowed)
    ]


def test_the_edge_uses_only_what_micropython_has_outside_its_ports():
    assert strays("edge", MICROPYTHON | {"gustline_edge"}, PORTS) == []
    assert (
        strays("edge", sys.stdlib_module_names | {"gustline_edge", "serial", "websockets", "micropython", "machine"})
        == []
    )


def test_the_science_has_no_files_printing_or_plotting():
    allowed = {
        "numpy",
        "pandas",
        "scipy",
        "xarray",
        "gustline.science",
        "gustline.notes",
        "gustline.wording",
        "gustline.GustlineError",
        "gustline_edge.errors",
        "gustline_edge.retrieval.flags",
        "gustline_edge.retrieval.quantities",
    }
    assert strays("host/gustline/science", allowed | sys.stdlib_module_names - INPUT_AND_OUTPUT) == []
    calls = [
        node.func
        for _, tree in modules("host/gustline/science")
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
    ]
    assert not {"open", "print"} & {call.id for call in calls if isinstance(call, ast.Name)}


def test_the_simulator_shares_only_the_frame_encoder():
    allowed = {
        "numpy",
        "scipy",
        "websockets",
        "gustline_sim",
        "gustline_edge.formats.frames",
        "gustline_edge.formats.rays",
    }
    assert strays("hw_sim", allowed | sys.stdlib_module_names) == []


def links(folder):
    """Each import of one of the project's modules by another, as two lists of the names on their paths."""
    trees = {
        ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__"): tree
        for path, tree in modules(folder)
    }
    for name, tree in trees.items():
        for imported in imports(tree):
            if found := next((each for each in (imported, imported.rpartition(".")[0]) if each in trees), None):
                yield name.split("."), found.split(".")


def test_no_two_rooms_of_the_host_import_each_other():
    """That holds at every depth, and for imports within functions too. A loop fails with its names."""
    needs = defaultdict(set)
    for user, used in links("host"):
        depth = next((depth for depth, pair in enumerate(zip(user, used, strict=False), 1) if pair[0] != pair[1]), 0)
        if depth:
            needs[".".join(user[:depth])].add(".".join(used[:depth]))
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index("gustline.science") < order.index("gustline.presenters") < order.index("gustline.report")


def test_no_two_modules_of_the_edge_import_each_other():
    needs = defaultdict(set)
    for user, used in links("edge"):
        if user[: len(used)] != used:  # A module may use what its own package defines.
            needs[".".join(user)].add(".".join(used))
    assert "gustline_edge.service" in graphlib.TopologicalSorter(needs).static_order()


def test_a_small_analysis_loads_only_what_it_uses(tmp_path):
    rows = [f"2024-01-01 {at // 6:02}:{at % 6}0,{5 + at * 7 % 11},{6 + at * 7 % 11}\n" for at in range(60)]
    (tmp_path / "mast.csv").write_text("time,speed_40m,speed_80m\n" + "".join(rows))
    loaded = loaded_by("weibull mast.csv", tmp_path)
    assert "gustline.presenters.weibull" in loaded
    assert not {"scipy", "netCDF4", "h5py", "matplotlib", "jinja2", "yaml", "dask.array", "gustline.rays"} & loaded


def loaded_by(arguments, folder):
    program = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from gustline.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments.split()], capture_output=True, text=True, cwd=folder
    )
    return set(done.stdout.split())


def test_nothing_depends_on_the_command_line():
    users = [path for path, tree in modules("host") if any(name.startswith("gustline.cli") for name in imports(tree))]
    assert [path.name for path in users if "cli" not in path.parts] == ["__main__.py"]


@pytest.mark.parametrize(
    "arguments",
    [
        "--help",
        "process none.hpl --archive a.db",
        "pull none --archive a.db",
        "status none",
        "collect none --out o --once",
        "weibull --help",
    ],
)
def test_light_commands_load_no_scientific_library(arguments, tmp_path):
    loaded = loaded_by(arguments, tmp_path)
    assert "gustline.cli" in loaded
    assert not HEAVY & loaded
