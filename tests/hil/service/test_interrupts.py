"""Ctrl-C in the middle of the work. MicroPython's Unix port raises it anywhere, even in its garbage collector."""

import signal

import pytest

from gustline_edge.retrieval.summary import PROVISIONAL, column
from tests.hil.board.test_board import steady
from tests.hil.rig import PATIENCE_S, Edge, processed

# The service, but for one method, which fails once a file exists.
FAILING_SERVICE = """
import micropython
from gustline_edge import __main__
from gustline_edge.retrieval.core import Core
from gustline_edge.retrieval.window import Window
from gustline_edge.storage import files, open_window

usual, interrupt = {method}, KeyboardInterrupt()

def failing(*arguments):
    if files.kind({sign!r}):
        {failure}
    return usual(*arguments)

{method} = failing
__main__.main()
"""
IN_THE_COLLECTOR = "micropython.heap_lock(); raise interrupt"


def send_and_let_save(edge, rays):
    edge.send(rays)
    edge.status()  # is answered in a later turn of the loop, which has no rays and so saves the open window


def test_an_interrupt_at_any_moment_leaves_a_true_window(edge):
    rays = steady(590, gates=40)
    (whole,) = processed(rays, flush=True)
    fifth = len(rays) // 5
    send_and_let_save(edge.start(window_s=600), rays[: 2 * fifth])
    edge.terminal.write(rays[2 * fifth : 4 * fifth])  # returns while the service is still at work
    assert edge.stop(signal.SIGINT) == 0
    (saved,) = edge.summaries()
    assert saved["st"] & PROVISIONAL
    assert column(saved, "u") == pytest.approx(column(whole, "u"), abs=0.1)


def fail(method, failure, folder, micropython, minutes):
    """The exit status, the log and the summaries of a service that fails after two minutes of rays."""
    with Edge(folder, [micropython]) as edge:
        sign = folder / "fail"
        edge.entry = ["-c", FAILING_SERVICE.format(method=method, failure=failure, sign=str(sign))]
        send_and_let_save(edge.start(), minutes(0, 2))
        sign.touch()
        edge.terminal.write(minutes(2, 2.5))
        process, edge.process = edge.process, None
        return process.wait(PATIENCE_S), edge.log.read_text(), edge.summaries()


@pytest.mark.parametrize("method", ["Core._track", "Window.summary", "Window.save", "open_window._head"])
def test_an_interrupt_that_locks_the_heap_ends_quietly_and_keeps_the_last_save(method, tmp_path, micropython, minutes):
    status, log, summaries = fail(method, IN_THE_COLLECTOR, tmp_path, micropython, minutes)
    assert (status, "Traceback" in log) == (0, False)
    (saved,) = summaries
    assert saved["st"] & PROVISIONAL
    assert saved["n"] >= 96


def test_a_heap_that_is_really_full_is_not_taken_for_an_interrupt(tmp_path, micropython, minutes):
    status, log, _ = fail("Core._track", "bytearray(10**8)", tmp_path, micropython, minutes)
    assert (status, "MemoryError" in log) == (1, True)
