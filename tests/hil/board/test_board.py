"""The flashed main.py on a slow board. `version_1_0` holds files that release 1.0 wrote: never make them again."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from gustline.boxes.flash import flash_board
from gustline_edge import sizing
from gustline_edge.config import Config
from gustline_edge.retrieval.summary import PROVISIONAL, column
from gustline_edge.storage.climate import Climate
from gustline_sim import Atmosphere, Lidar, encode, slow_vad
from tests.hil.board.slow_board import asking_host, recorded, run_board, switch_watchdog_on
from tests.hil.rig import EDGE_ENVIRONMENT, assert_alike, processed

pytest.importorskip("mpy_cross")

RELEASED = Path(__file__).with_name("version_1_0")


class OnMicroPython:
    runtime = "MicroPython"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    flash_board(folder := tmp_path_factory.mktemp("built"))
    return folder


@pytest.fixture
def board(built, tmp_path):
    return shutil.copytree(built, tmp_path / "board")


def configure(board, line):
    with (board / "gustline.conf").open("a") as file:
        print(line, file=file)


def steady(seconds, start_s=0, gates=3):
    return encode(Lidar(slow_vad(ray_s=0.4), gates=gates).measure(Atmosphere(intensity=0), seconds, start_s), "frames")


def test_a_slow_scan_of_40_gates_loses_no_byte_and_never_starves_the_watchdog(board, micropython):
    """The clock is slowed until one revolution takes the 30 s that it takes on a board, whatever this computer is."""
    shutil.copy(RELEASED / "main.py.in", board / "main.py")  # which an upgraded board keeps
    switch_watchdog_on(board)
    configure(board, "window_s = 120")
    rays = encode(Lidar(slow_vad(), gates=40).measure(Atmosphere(), 230), "frames")
    trial = run_board(micropython, board, rays[: len(rays) // 3], 230 / 3, slowdown=10, stop_s=100)
    shutil.rmtree(board / "state")
    with asking_host(board, 10) as (line, answers):
        slowdown = 10 * 30 / trial["longest_busy_s"]
        facts = run_board(micropython, board, rays, 230, slowdown=slowdown, stop_s=290, pull_line=line)
    assert len(answers) == 10
    assert facts["longest_unserved_s"] < 30  # a host's default timeout
    assert facts["longest_busy_s"] * len(rays) / 230 > 16384  # more than the UART alone could have held
    assert facts["lost_bytes"] == 0
    assert max(facts["longest_unread_s"], facts["longest_unfed_s"]) < 2
    closed = [each for each in recorded(board) if not each["st"] & PROVISIONAL]
    assert_alike(OnMicroPython, closed[:1], processed(rays, window_s=120))


@pytest.mark.parametrize("stop_s", [200, 147], ids=["while idle", "during a fit"])
def test_ctrl_c_saves_the_open_window_and_the_next_start_carries_on(board, micropython, stop_s):
    run_board(micropython, board, steady(400, gates=30), 400, stop_s=stop_s, slowdown=60)
    (saved,) = recorded(board)
    assert (saved["st"] & PROVISIONAL, saved["n"]) == (PROVISIONAL, 360)
    assert max(column(saved, "availability")) <= 0.3
    run_board(micropython, board, steady(350, 432, gates=30), 20, slowdown=1, stop_s=25)
    (final,) = [each for each in recorded(board) if not each["st"] & PROVISIONAL]
    assert final["n"] == 360 + 360
    assert column(final, "u") == pytest.approx(column(processed(steady(780, gates=30))[0], "u"), abs=0.1)


def test_a_board_of_version_1_0_carries_on_with_its_own_files(board, micropython):
    shutil.copy(RELEASED / "main.py.in", board / "main.py")
    shutil.copy(RELEASED / "gustline.conf", board)
    shutil.copytree(RELEASED / "state", board / "state")
    before = recorded(board)
    run_board(micropython, board, steady(480, 864), 10, slowdown=1, stop_s=15)
    assert_window_of_version_1_0_is_completed(before, recorded(board))


def test_the_flashed_code_has_not_outgrown_its_heap(board, micropython):
    """40 gates fit 400 KiB of this 64-bit port. If they come to need more, measure the table in docs/board.md again."""
    log = run_board(micropython, board, steady(2), 2, slowdown=1, stop_s=3, heap="416K")["log"]
    assert int(re.search(r"buffers hold (\d+) gates", log)[1]) >= 40


def test_a_linux_box_takes_up_the_open_window_of_version_1_0(edge):
    shutil.copytree(RELEASED / "state", edge.state)
    before = edge.summaries()
    edge.start(window_s=600).send(steady(480, 864))
    assert_window_of_version_1_0_is_completed(before, edge.summaries())


def assert_window_of_version_1_0_is_completed(before, after):
    assert [each["st"] & PROVISIONAL for each in before] == [0, PROVISIONAL]
    final = next(each for each in after[1:] if not each["st"] & PROVISIONAL)
    assert (after[0], final["t"], final["n"]) == (before[0], before[1]["t"], before[1]["n"] + 900)
    for name in ("u", "v", "gust"):
        assert column(final, name) == pytest.approx(column(before[1], name), abs=0.15)


@pytest.mark.parametrize(("free_mb", "limit_mb"), [(0.5, 0.25), (2.7, 1.92), (14, 12.5)])
def test_the_journal_fills_a_boards_flash_but_leaves_room_for_an_upgrade(tmp_path, monkeypatch, free_mb, limit_mb):
    config = Config({"state": str(tmp_path)})
    monkeypatch.setattr(sizing.files, "disk", lambda path: (int(free_mb * 1e6), 10**8, False))
    assert sizing.journal_limit(config, is_board=True) == pytest.approx(limit_mb * 1e6, rel=0.01)
    shutil.copytree(RELEASED / "state", tmp_path, dirs_exist_ok=True)
    used = next((tmp_path / "journal").iterdir()).stat().st_size
    monkeypatch.setattr(sizing.files, "disk", lambda path: (int(free_mb * 1e6) - used, 10**8, False))
    assert sizing.journal_limit(config, is_board=True) == pytest.approx(limit_mb * 1e6, rel=0.01)


def test_imports_nest_no_deeper_than_a_32_bit_stack_allows(micropython):
    program = """
import builtins, sys
load, depths = builtins.__import__, [0]
def counting(*arguments):
    before = len(sys.modules)
    depths[0] += 1
    module = load(*arguments)
    depths.append(depths[0] * (len(sys.modules) > before))
    depths[0] -= 1
    return module
builtins.__import__ = counting
import gustline_edge.service, gustline_edge.retrieval.pykernel
print(max(depths))
"""
    done = subprocess.run([micropython, "-c", program], env=EDGE_ENVIRONMENT, capture_output=True, check=True)
    assert 3 <= int(done.stdout) <= 6


def test_gates_that_are_stated_come_before_the_backlog():
    free, climate = 200_000, Climate([])
    most = sizing.fit_to_heap(Config({}), free, climate, follows=False)[0].max_gates
    fitted, _, backlog = sizing.fit_to_heap(Config({}), free, climate, follows=False, is_board=True)
    stated, _, rest = sizing.fit_to_heap(Config({"max_gates": most}), free, climate, follows=False, is_board=True)
    assert fitted.max_gates < stated.max_gates == most
    assert rest < backlog
