"""Runs tasks in this process, on this machine's cores, or on any executor, and gives their results in order.

A task only reads files and returns a value, so one that is lost with its worker can be done again.
"""

import gc
import os
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import gustline
import gustline_edge
from gustline_edge.errors import GustlineError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

TASKS_AHEAD = 2  # for each worker, so that none waits while a result is stored
SAME_VERSION = "install the same Gustline on every worker"


class Task(NamedTuple):
    """A call of a module's function. It reads `files`, each a path with the bytes that were seen there."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    files: Sequence[tuple[str, int]]

    def run(self) -> Any:
        result = self.function(*self.arguments)
        gc.collect(1)  # A decoder's buffers are megabytes in a few objects, too few to set off the collector.
        return result


class OutOfSight(GustlineError):
    """A worker does not see a file of its task."""


class Workers:
    """`count` workers: those of `executor`, or else `jobs` cores. `lost` counts the tasks that were done again."""

    def __init__(self, jobs: int = 1, executor: "Executor | None" = None) -> None:
        self.count = jobs if executor is None else max(jobs, _size(executor))
        self.is_given = executor is not None
        self.lost = 0
        self._executor = executor

    def close(self) -> None:
        """End the processes that were started here. An executor that was given stays open."""
        if self._executor and not self.is_given:
            self._executor.shutdown(cancel_futures=True)
            self._executor = None

    def results(self, tasks: Iterable[Task]) -> Generator[Any]:
        """What each task returns."""
        tasks = iter(tasks)
        opening = list(islice(tasks, 2))
        tasks = chain(opening, tasks)
        if not self.is_given and (self.count == 1 or len(opening) < 2):
            yield from map(Task.run, tasks)
            return
        waiting: deque[tuple[Task, Future[Any] | None]] = deque()
        try:
            while True:
                waiting += (
                    (task, self._submit(task)) for task in islice(tasks, TASKS_AHEAD * self.count - len(waiting))
                )
                if not waiting:
                    return
                yield self._result(*waiting[0])
                waiting.popleft()
        finally:
            for _, future in waiting:
                if future:
                    future.cancel()

    def _submit(self, task: Task) -> "Future[Any] | None":
        """None if the executor has broken down. The next task then gets a new pool, if it was this run's own."""
        import pickle
        from concurrent.futures import BrokenExecutor

        from gustline.processes import process_pool

        self._executor = self._executor or process_pool(self.count)
        try:
            # What is sent is plain bytes, so that a worker that cannot load them says so, and does not break down.
            return self._executor.submit(pickle.loads, pickle.dumps(_Errand(task)))
        except BrokenExecutor:
            self.close()
            return None

    def _result(self, task: Task, future: "Future[Any] | None") -> Any:
        from concurrent.futures import BrokenExecutor, CancelledError

        try:
            if future:
                return future.result()
        except OutOfSight:
            if not _first_unseen(task.files):
                raise
            return task.run()  # The fault is the file's, and is told as it would be without workers.
        except ImportError as error:
            raise GustlineError(f"a worker lacks Gustline version {version()} ({error}); {SAME_VERSION}") from None
        except CancelledError:
            raise GustlineError("the executor was closed or lost; run again, to go on from where it stopped") from None
        except Exception as error:
            # Dask itself gives a task to another worker, and raises KilledWorker when several have died with it.
            if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
                raise
        self.lost += 1
        return task.run()


class _Errand:
    """Unpickling this does the task. Every version has to keep `run_checked` as it is, to be able to refuse it."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        import pickle

        return run_checked, (version(), pickle.dumps(self._task))


def run_checked(wanted_version: str, pickled_task: bytes) -> Any:
    """On a worker: do the task, if that gives what it would give where it came from."""
    import pickle
    from platform import node

    if version() != wanted_version:
        raise GustlineError(
            f"a worker on {node()} has Gustline version {version()}, not {wanted_version}; {SAME_VERSION}"
        )
    task: Task = pickle.loads(pickled_task)
    if unseen := _first_unseen(task.files):
        raise OutOfSight(
            f"a worker on {node()} cannot see {unseen}, or not all of it; "
            "mount the files at the same path on every worker, and let it read them"
        )
    try:
        return task.run()
    except GustlineError as error:
        raise GustlineError(f"on the worker {node()}, {error}") from None


def version() -> str:
    """The release, and a checksum of the code that makes summaries, which tells versions between releases apart."""
    return f"{gustline.__version__}+{zlib.crc32(gustline_edge.VERSION.encode(), _code_checksum()):08x}"


@cache
def _code_checksum() -> int:
    edge, rays = Path(gustline_edge.__file__).parent, Path(__file__).parents[1]
    checksum = 0
    for folder in (edge / "formats", edge / "retrieval", rays / "formats", rays / "replay"):
        for source in sorted(folder.rglob("*.py"), key=Path.as_posix):
            checksum = zlib.crc32(source.read_bytes().replace(b"\r", b""), checksum)
    return checksum


def _first_unseen(files: Iterable[tuple[str, int]]) -> str | None:
    """A file that cannot be read here, or is shorter than it was seen to be. One may have grown since."""
    return next((path for path, size in files if not os.access(path, os.R_OK) or os.path.getsize(path) < size), None)


def _size(executor: Any) -> int:
    """The workers of a standard pool or of a Dask cluster. The interface of executors has no way to ask."""
    if hasattr(getattr(executor, "_client", None), "nthreads"):
        return int(sum(executor._client.nthreads().values()))
    return int(getattr(executor, "_max_workers", 1))
