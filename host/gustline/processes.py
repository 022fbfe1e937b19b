"""Helper processes that do not outlive the program that started them."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
PIPE_BYTES = 2**20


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
    """The result of each task, in order. A forked process does every other one.

    If it fails or dies, at whatever moment, its pipe closes and this process does the rest. So an error in a task is
    raised here. The pipe also keeps it from running far ahead, and piling up results.
    """
    import fcntl

    receiver, sender = multiprocessing.Pipe(duplex=False)
    with suppress(OSError):  # Through the usual pipe of 64 KiB, the two would have to wake each other far more often.
        fcntl.fcntl(sender, fcntl.F_SETPIPE_SZ, PIPE_BYTES)

    def help_out() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        receiver.close()
        # A thread waits at the pipe with one result, while the next is worked out.
        with suppress(Exception), ThreadPoolExecutor(1) as thread:
            sending: Future[None] | None = None
            for task in tasks[1::2]:
                message = pickle.dumps(work(task), pickle.HIGHEST_PROTOCOL)
                if sending:
                    sending.result()
                sending = thread.submit(sender.send_bytes, message)

    def result_of(at: int) -> Result:
        if at % 2:
            with suppress(EOFError, OSError):
                result: Result = receiver.recv()
                return result
        return work(tasks[at])

    helper = multiprocessing.get_context("fork").Process(target=help_out, daemon=True)
    try:
        with sender, suppress(OSError):  # There may be no room for a second process.
            helper.start()
        yield from map(result_of, range(len(tasks)))
    finally:
        receiver.close()
        if helper.pid:
            helper.kill()
            helper.join()


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
