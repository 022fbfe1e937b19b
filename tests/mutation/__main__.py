"""Plants a random sample of faults, one at a time, and counts those that the tests catch (docs/validation/tests.md)."""

import argparse
import hashlib
import json
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

from tests.mutation.mutants import draw
from tests.mutation.scratch import Scratch

REPOSITORY = Path(__file__).parents[2]
PARTS = {
    "science": ("host/gustline/science",),
    "cleaning": ("host/gustline/sources/cleaning",),
    "report": ("host/gustline/report", "host/gustline/presenters"),
    "fleet": ("host/gustline/boxes/fleet",),
}
TESTS = ("tests/host", "--ignore=tests/host/rays", "tests/hil/boxes/test_collect.py")


def main():
    options = _options()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))  # so that the mutated file is put back
    commit = _git("rev-parse", "--short", options.commit)
    root = options.scratch.resolve() / f"{commit}-{_digest(options.tests)}"
    print(f"Commit {commit}, seed {options.seed}, in {root}", flush=True)
    scratch = Scratch(REPOSITORY, commit, root)
    for test in scratch.survey(options.tests):
        print(f"Left out, since it fails without a mutant: {test}")

    folders = options.source or [folder for folders in PARTS.values() for folder in folders]
    paths = [path for path in _git("ls-tree", "-r", "--name-only", commit, *folders).split() if path.endswith(".py")]
    mutants = draw(root, paths, options.sample, options.seed)
    survivors = []
    for number, mutant in enumerate(mutants, 1):
        verdict = _verdict(scratch, mutant)
        print(f"{number:3} {mutant.path}:{mutant.line} {verdict}", flush=True)
        if not verdict.startswith("caught"):
            survivors.append(mutant)

    for mutant in survivors:
        print(f"\nSurvivor {mutants.index(mutant) + 1}, {mutant.path}:{mutant.line}\n{mutant.diff}")
    print()
    for part, folders in (PARTS | {"all": ""}).items():
        if caught := [mutant not in survivors for mutant in mutants if mutant.path.startswith(folders)]:
            print(f"{part:9} {sum(caught):3} of {len(caught):3} caught, {sum(caught) / len(caught):4.0%}")
    print(f"{sum(os.times()[:4]):.0f} s of processor time")


def _options():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("--sample", type=int, default=100, help="how many mutants (default: 100)")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="default: a fresh one")
    parser.add_argument("--commit", default="HEAD", help="whose source and tests are used (default: HEAD)")
    parser.add_argument("--source", nargs="+", help="mutate only these files or folders")
    parser.add_argument("--tests", nargs="+", default=TESTS, help="run only these files or folders of tests")
    parser.add_argument("--scratch", type=Path, default=REPOSITORY / "build/mutation", help="where the copies are kept")
    return parser.parse_args()


def _verdict(scratch, mutant):
    """Verdicts are kept, so a run that was stopped goes on where it was, and a greater sample adds to a smaller."""
    kept = scratch.root / f"verdict-{_digest(mutant)}.txt"
    if not kept.exists():
        tests = scratch.covering_tests(mutant.path, mutant.line)
        failure = tests and scratch.first_failure(mutant, tests)
        kept.write_text(f"caught by {failure}" if failure else f"SURVIVES the {len(tests)} tests that run it")
    return kept.read_text()


def _digest(value):
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:8]


def _git(*arguments):
    return subprocess.run(
        ["git", *arguments], cwd=REPOSITORY, stdout=subprocess.PIPE, text=True, check=True
    ).stdout.strip()


main()
