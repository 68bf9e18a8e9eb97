"""Signals that stop a run."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any


def interrupt(number: int, frame: FrameType | None) -> None:
    """Let a batch system's SIGTERM clean up as Ctrl-C does."""
    raise KeyboardInterrupt(number)


@contextlib.contextmanager
def handled(number: int, handler: Any) -> Iterator[None]:
    """Use this handler for a while. Python lets only the main thread choose one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)
