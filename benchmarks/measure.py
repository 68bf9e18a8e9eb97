"""Timers, memory gauges and tables."""

import contextlib
import os
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import dask


def timed(call: Callable[[], Any], budget: float = 1.5) -> tuple[float, Any]:
    """The best warm time, of at least two runs and of as many as fit in `budget` seconds."""
    times: list[float] = []
    with warnings.catch_warnings(action="ignore"):
        while len(times) < 2 or sum(times[1:]) < budget:
            start = time.perf_counter()
            result = call()
            times.append(time.perf_counter() - start)
    return min(times), result


def peak_bytes(call: Callable[[], Any]) -> int:
    """The most memory that the call allocates at once, its result included."""
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore"):
        call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@contextlib.contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Hold xverif to `count` threads and, where the system allows, the process to as many cores."""
    pin = getattr(os, "sched_setaffinity", None)
    allowed = sorted(os.sched_getaffinity(0)) if pin else []
    with dask.config.set(num_workers=count), contextlib.ExitStack() as restore:
        if pin:
            pin(0, allowed[:count])
            restore.callback(pin, 0, allowed)
        yield


def header(*titles: str) -> None:
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f} ms"
