"""Many files are read in batches, of which a second process takes every other one. That changes no result."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gustline import GustlineError, open_source, processes
from gustline.cli.opening import reading_progress
from gustline.sources.tables import reading

DAYS, ROWS = 12, 48
OPTIONS = {"columns": {"when": "time"}, "timezone": "Europe/Berlin"}


@pytest.fixture
def campaign(tmp_path, wind):
    """Daily files with words for marks, garbled cells, a change of columns and a file that is no table; their wind."""
    truth = wind(DAYS * ROWS, start="2021-01-09", step="30min").rename_axis("when")
    for day in range(DAYS):
        table = truth[day * ROWS : (day + 1) * ROWS].astype(object).assign(speed_80m_flag="good")
        table.iloc[day, 3], table.iloc[20 + day, 0] = "iced", "7.1x"
        truth.iloc[day * ROWS + day, 1] = truth.iloc[day * ROWS + 20 + day, 0] = np.nan
        table.assign(**{"battery": 12.5} if day in (4, 5, 9) else {}).to_csv(tmp_path / f"day-{day:02}.csv")
    (tmp_path / "day-06-remarks.txt").write_text("The fence is mended.\n")
    return truth


def in_batches(folder, *, is_shared, **options):
    """The test runner has threads of its own, which alone would keep the reading in one process."""
    with mock.patch.multiple(reading, BATCH_BYTES=5000, can_fork=mock.Mock(return_value=is_shared)):
        return open_source(folder, **OPTIONS, **options)


@pytest.mark.parametrize("is_shared", [False, True])
def test_batches_give_what_one_reading_gives(tmp_path, campaign, is_shared):
    counts = []
    data = in_batches(tmp_path, is_shared=is_shared, progress=lambda *count: counts.append(count))
    np.testing.assert_allclose(data["speed"], campaign.filter(like="speed"))
    np.testing.assert_array_equal(data["time"], campaign.index - pd.Timedelta(hours=1))
    assert [row["count"] for row in data.attrs["left_out"]] == [DAYS, DAYS]
    assert counts == [(done + 1, DAYS + 1) for done in range(DAYS + 1)]
    xr.testing.assert_identical(data, open_source(tmp_path, **OPTIONS))


def test_an_error_names_the_first_bad_file_whichever_process_meets_it(tmp_path, campaign):
    for day in (11, 7, 5, 3):
        (tmp_path / f"day-{day:02}.csv").write_bytes(b"\x1f\x8b" + bytes(2400))
        with pytest.raises(GustlineError, match=rf"day-{day:02}\.csv: it is damaged"):
            in_batches(tmp_path, is_shared=True)


def test_a_progress_bar_starts_no_thread_before_the_first_of_many_files(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    threads = set(threading.enumerate())
    with reading_progress([tmp_path]) as progress:
        assert set(threading.enumerate()) <= threads
        progress(1, 2)
        assert set(threading.enumerate()) - threads


def test_a_second_process_does_every_other_task():
    done = list(processes.in_two_processes(lambda task: (task, os.getpid()), range(9)))
    assert [(task, process == os.getpid()) for task, process in done] == [(task, task % 2 == 0) for task in range(9)]


@pytest.mark.parametrize("is_sending", [False, True])
def test_no_task_is_lost_with_the_second_process(is_sending):
    """Four megabytes fill the pipe, so the second process waits in the middle of its message until it is killed."""
    parent = os.getpid()

    def work(number):
        if number == 3 and os.getpid() != parent and not is_sending:
            os._exit(1)
        if number == 2 and is_sending:
            time.sleep(0.2)
            (helper,) = set(multiprocessing.active_children()) - others
            helper.kill()
        return bytes([number]) * 2**22

    others = set(multiprocessing.active_children())
    assert [result[-1] for result in processes.in_two_processes(work, range(8))] == list(range(8))
    assert set(multiprocessing.active_children()) <= others


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs two cores under Linux")
def test_only_a_program_with_one_thread_is_forked_and_it_is_left_with_one():
    program = """
import threading
from gustline.processes import can_fork, in_two_processes
print(can_fork(), list(in_two_processes(abs, [-1, -2])), can_fork())
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(can_fork())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout == "True [1, 2] True\nFalse\n"
