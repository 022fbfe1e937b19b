"""The connection to a Dask cluster, for `process --scheduler`."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from gustline.cli.output import warn
from gustline_edge.errors import GustlineError

CONNECT_TIMEOUT_S = 10


@contextmanager
def executor_at(address: str) -> Iterator[Executor]:
    """The executor of the cluster whose scheduler has this address."""
    logging.disable(logging.ERROR)  # Dask logs a traceback for each connection that closes.
    try:
        with _connect(address) as client:
            if not client.nthreads():
                warn(f"the scheduler at {address} has no worker yet; waiting for one")
            try:
                yield client.get_executor(pure=False)
            except Exception:
                if client.status == "running":
                    raise
                raise GustlineError(f"lost the scheduler at {address}; run again, to go on from there") from None
    finally:
        logging.disable(logging.NOTSET)


def _connect(address: str) -> Any:
    if not address.strip():
        raise GustlineError("--scheduler is empty; give the address of a Dask scheduler, such as tcp://HOST:8786")
    try:
        import distributed
    except ImportError:
        raise GustlineError("--scheduler needs Dask; install it with `pip install 'gustline[cluster]'`") from None
    untyped: Any = distributed
    try:
        return untyped.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cure = "check that it runs, and that its address is like tcp://HOST:8786"
        raise GustlineError(f"cannot reach a Dask scheduler at {address} ({error}); {cure}") from None
