"""Where the work runs: on threads, on local processes, or on a running cluster."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from typing import Any

from xverif._cli.messages import say

_PATIENCE = 10  # seconds to wait for a scheduler's answer


@contextlib.contextmanager
def connected(address: str | None, workers: int | None) -> Iterator[Any]:
    """A client that dask then uses by default, or None for threads."""
    if address is None and workers is None:
        yield None
        return
    import dask.system
    import distributed

    with contextlib.ExitStack() as stack:
        # A task's error comes back to us, to be told once and without its traceback.
        log = logging.getLogger("distributed")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        if workers is not None:
            cluster = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=max(dask.system.CPU_COUNT // workers, 1),
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            yield stack.enter_context(distributed.Client(stack.enter_context(cluster)))
            return
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_PATIENCE))
        except (OSError, ValueError, TimeoutError):
            raise ConnectionError(
                f"No dask scheduler answers at {address}. Check the address (tcp://HOST:PORT), or "
                "start one with `dask scheduler`."
            ) from None
        if not client.nthreads():
            say(f"waiting for a worker. Start one with `dask worker {address}`.")
            client.wait_for_workers(1)
        yield client


def computed(work: Any, client: Any) -> Any:
    """The value of a dask collection, with a progress bar on a terminal."""
    if not sys.stderr.isatty():
        return work.compute()
    if client is None:
        from dask.diagnostics import ProgressBar

        with ProgressBar(out=sys.stderr):
            return work.compute()
    import distributed

    future = client.compute(work)
    with contextlib.redirect_stdout(sys.stderr):
        distributed.progress(future, notebook=False)
    print(file=sys.stderr)
    return future.result()
