"""Helper processes that do not outlive the program that started them."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
# The second process always has a task waiting, and is never further ahead than this, so that results do not pile up.
TASKS_AHEAD = 4


def process_pool(size: int) -> ProcessPoolExecutor:
    """A pool whose processes end at once, and silently, on Ctrl-C or when their parent is killed."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    return ProcessPoolExecutor(size, context, _end_with_parent)


def can_fork() -> bool:
    """Whether a second process would help, and needs no care from this program: on Linux, and with one thread."""
    if sys.platform != "linux" or threading.active_count() > 1 or multiprocessing.current_process().daemon:
        return False
    return len(os.sched_getaffinity(0)) > 1


def in_two_processes(work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    """The result of each task, in order. A second process does every other one; if it fails, this one does them all."""
    helper = process_pool(1)
    begun: dict[int, Future[Result]] = {}

    def result_of(at: int) -> Result:
        with suppress(BrokenExecutor):
            if at in begun:
                return begun.pop(at).result()
        return work(tasks[at])

    try:
        for at in range(len(tasks)):
            with suppress(BrokenExecutor, OSError):
                for ahead in range(at, min(at + TASKS_AHEAD, len(tasks))):
                    if ahead % 2 and ahead not in begun:
                        begun[ahead] = helper.submit(work, tasks[ahead])
            yield result_of(at)
    finally:
        helper.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
