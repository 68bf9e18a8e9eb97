"""Where the work runs: on threads, on local processes, or on a running cluster."""

import concurrent.futures
import contextlib
import logging
import signal
import sys
from collections.abc import Iterator
from typing import Any

from xverif._cli.messages import say
from xverif._cli.signals import handled

_PATIENCE = 10  # seconds to wait for a scheduler's answer


@contextlib.contextmanager
def running_on(address: str | None, workers: int | None) -> Iterator[None]:
    """Make dask compute there, with a progress bar on a terminal."""
    if address is None and workers is None:
        from dask.diagnostics import ProgressBar

        with ProgressBar(out=sys.stderr) if sys.stderr.isatty() else contextlib.nullcontext():
            yield
        return
    import distributed

    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it reports cancelled tasks at exit
    with contextlib.ExitStack() as stack:
        # Each fault comes back to us as an exception, to be told once and without its traceback.
        logging.disable(logging.ERROR)
        stack.callback(logging.disable, logging.NOTSET)
        if workers is not None:
            address = stack.enter_context(_local_cluster(workers)).scheduler_address
        client = stack.enter_context(_client(address))
        if not client.nthreads():
            say(f"waiting for a worker. Start one with `dask worker {address}`.")
            client.wait_for_workers(1)
        try:
            yield
        except concurrent.futures.CancelledError:
            raise ConnectionError(
                f"The scheduler at {address} dropped the job. Check that it runs, and try again."
            ) from None
        except distributed.KilledWorker:
            raise OSError(
                f"The workers of {address} keep dying on this job. Give each more memory, and the "
                "same version of xverif."
            ) from None


def _local_cluster(workers: int) -> Any:
    import dask.system
    import distributed

    # Ctrl-C reaches every process. Workers born deaf to it are closed by us, and in good order.
    with handled(signal.SIGINT, signal.SIG_IGN):
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=max(dask.system.CPU_COUNT // workers, 1),
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )


def _client(address: str | None) -> Any:
    import distributed

    class ClientWithProgress(distributed.Client):
        def get(self, *graph: Any, **options: Any) -> Any:
            futures = super().get(*graph, **options | {"sync": False})
            with contextlib.redirect_stdout(sys.stderr):
                distributed.progress(futures, notebook=False)
                print()
            return self.gather(futures)

    kind = ClientWithProgress if sys.stderr.isatty() else distributed.Client
    try:
        return kind(address, timeout=_PATIENCE)
    except (OSError, ValueError, TimeoutError):
        raise ConnectionError(
            f"No dask scheduler answers at {address}. Check the address (tcp://HOST:PORT), or "
            "start one with `dask scheduler`."
        ) from None
