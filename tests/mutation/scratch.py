"""A scratch copy of one commit, in which tests run against a mutant."""

import ast
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from statistics import mean

import coverage

# A mutant hangs if its tests take this much longer than they did without it.
PATIENCE_FACTOR = 5
PATIENCE_S = 120
COVERAGE_SETTINGS = """
[run]
data_file = {root}/coverage/lines
include = {root}/host/gustline/*
context = ${{COVERAGE_LABEL}}
parallel = true
sigterm = true
disable_warnings = no-data-collected
"""


class Scratch:
    def __init__(self, repository: Path, commit: str, root: Path):
        self.root = root
        # These come before the installed package, for the tests' subprocesses too.
        paths = os.pathsep.join(str(root / folder) for folder in ("host", "edge", "hw_sim", "on_path"))
        self.environment = os.environ | {"PYTHONPATH": paths, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        # The figure is that of the tests which run everywhere, without the real files.
        self.environment.pop("GUSTLINE_SAMPLES", None)
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)
        if not (root / "on_path").exists():
            self._unpack(repository, commit)
        shutil.copy(Path(__file__).with_name("plugin.py"), root / "on_path/mutation_plugin.py")

    def survey(self, tests):
        """Run the tests once, to learn which lines each runs and how long it takes. Returns those that fail."""
        record, folder = self.root / "survey.json", self.root / "coverage"
        self.lines = coverage.CoverageData(str(folder / "lines"))
        if not record.exists():
            shutil.rmtree(folder, ignore_errors=True)
            settings = self.root / "coverage.ini"
            settings.write_text(COVERAGE_SETTINGS.format(root=self.root))
            unfinished = record.with_suffix(".unfinished")
            status, output = self._pytest([f"--survey={unfinished}", *tests], COVERAGE_PROCESS_START=str(settings))
            if status not in (0, 1):
                sys.exit(f"the tests cannot be run:\n{output}")
            coverage.Coverage(config_file=str(settings)).combine()
            unfinished.rename(record)
        self.lines.read()
        surveyed = json.loads(record.read_text())
        self.tests = surveyed["tests"]
        return surveyed["failed"]

    def covering_tests(self, path, line):
        """The tests that run a line, quickest first. Each file's stay together, so that its fixtures are made once."""
        labels = self._labels(path, line)
        by_file = defaultdict(list)
        for test in sorted(self.tests, key=self._seconds):
            if labels.intersection(self.tests[test]["labels"]):
                by_file[test.partition("::")[0]].append(test)
        files = sorted(by_file.values(), key=lambda tests: mean(map(self._seconds, tests)))
        return [test for tests in files for test in tests]

    def first_failure(self, mutant, tests):
        """What catches the mutant, or None if all the tests pass."""
        listed, path = self.root / "only.txt", self.root / mutant.path
        listed.write_text("\n".join(tests))
        files = dict.fromkeys(test.partition("::")[0] for test in tests)
        patience = PATIENCE_S + PATIENCE_FACTOR * sum(map(self._seconds, tests))
        original = path.read_text()
        try:
            _replace_source(path, mutant.source)
            status, output = self._pytest([f"--only={listed}", "--exitfirst", *files], patience)
        except subprocess.TimeoutExpired:
            return "a test that never ends"
        finally:
            _replace_source(path, original)
        if status == 0:
            return None
        if failure := re.search(r"^(?:FAILED|ERROR|ImportError while loading conftest) (\S+)", output, re.MULTILINE):
            return failure[1]
        if status < 0:
            return f"a crash, by signal {-status}"
        sys.exit(f"pytest failed, but no test did:\n{output}")

    def _unpack(self, repository, commit):
        self.root.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", commit], cwd=repository, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x"], input=archive, cwd=self.root, check=True)
        build = [sys.executable, "setup.py", "build_ext", "--inplace"]
        subprocess.run(build, cwd=self.root, capture_output=True, check=True)
        (self.root / "on_path").mkdir()
        (self.root / "on_path/gustline_cext").symlink_to(self.root / "cext")

    def _seconds(self, test):
        return self.tests[test]["seconds"]

    def _labels(self, path, line):
        """The tests and fixtures that run the statement at a line, or for a constant those that may use it."""
        by_line = self.lines.contexts_by_lineno(str(self.root / path))
        tree = ast.parse((self.root / path).read_text())
        *outer, statement = (
            node for node in ast.walk(tree) if isinstance(node, ast.stmt) and line in _line_numbers(node)
        )
        if isinstance(statement, ast.FunctionDef) or any(isinstance(node, ast.FunctionDef) for node in outer):
            return _labels_at(by_line, _line_numbers(statement))
        labels = _labels_at(by_line, by_line)
        names = {
            node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }
        for other in self.lines.measured_files():
            if names.intersection(re.findall(r"\w+", Path(other).read_text())):
                by_line = self.lines.contexts_by_lineno(other)
                labels |= _labels_at(by_line, by_line)
        return labels

    def _pytest(self, arguments, patience=None, **environment):
        command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "--assert=plain", "-p", "mutation_plugin"]
        log = self.root / "pytest.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*command, f"--basetemp={self.root}/tmp", *arguments],
                cwd=self.root,
                env=self.environment | environment,
                stdout=output,
                stderr=output,
                process_group=0,
            )
        try:
            return process.wait(patience), log.read_text()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # with whatever its tests left running
            process.wait()


def _line_numbers(statement):
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", ())])
    return range(first, statement.end_lineno + 1)


def _labels_at(by_line, lines):
    return {label for line in lines for label in by_line.get(line, ())}


def _replace_source(path, source):
    """Python trusts a cached file if the source has the same size and second, as a mutant often has."""
    path.write_text(source)
    for cached in path.parent.glob(f"__pycache__/{path.stem}.*"):
        cached.unlink()
