"""The pytest plugin that runs inside the scratch copy.

With --survey it times each test and fixture, and labels with its name the lines that it runs, in subprocesses too.
With --only it runs the listed tests in the listed order.
"""

import json
import os
import resource
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

# A mutant may ask for any amount of memory.
MOST_MEMORY_BYTES = 6 * 2**30


def pytest_addoption(parser):
    parser.addoption("--survey", type=Path, help="the JSON file to write")
    parser.addoption("--only", type=Path, help="a file with one test's id on each line")


def pytest_configure(config):
    import gustline

    if not Path(gustline.__file__).is_relative_to(config.rootpath):
        raise pytest.UsageError(f"the tests would run {gustline.__file__}, and not the scratch copy")
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY_BYTES, MOST_MEMORY_BYTES))
    if config.option.survey:
        config.pluginmanager.register(Survey(config.option.survey))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.option.only:
        by_id = {item.nodeid: item for item in items}
        items[:] = [by_id[test] for test in config.option.only.read_text().splitlines() if test in by_id]


class Survey:
    """A fixture that tests share runs once, so it has a label of its own, which counts for every test that uses it."""

    def __init__(self, path):
        self.path = path
        self.labels_of_test = {}
        self.seconds = {}
        self.failed = set()
        self.label = ""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        shared = [
            _fixture_label(fixture)
            for fixtures in item._fixtureinfo.name2fixturedefs.values()
            for fixture in fixtures
            if fixture.scope != "function"
        ]
        self.labels_of_test[item.nodeid] = [item.nodeid, *shared]
        with self._labelled(item.nodeid):
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        if fixturedef.scope == "function":
            return (yield)
        with self._labelled(_fixture_label(fixturedef)):
            return (yield)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed.add(report.nodeid)

    def pytest_sessionfinish(self):
        tests = {
            test: {"labels": labels, "seconds": sum(self.seconds.get(label, 0) for label in labels)}
            for test, labels in self.labels_of_test.items()
            if test not in self.failed
        }
        self.path.write_text(json.dumps({"tests": tests, "failed": sorted(self.failed)}))

    @contextmanager
    def _labelled(self, label):
        outer, start = self.label, time.monotonic()
        self._switch(label)
        try:
            yield
        finally:
            self._switch(outer)
            seconds = time.monotonic() - start
            self.seconds[label] = self.seconds.get(label, 0) + seconds
            self.seconds[outer] = self.seconds.get(outer, 0) - seconds

    def _switch(self, label):
        import coverage

        self.label = os.environ["COVERAGE_LABEL"] = label
        coverage.Coverage.current().switch_context(label)


def _fixture_label(fixture):
    return f"{fixture.func.__module__}.{fixture.argname}"
