"""The `xverif` command."""

import contextlib
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from types import FrameType

from xverif._cli import arguments, messages


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 1 for a fault, 2 for misuse, 128 + n for signal n."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args = arguments.parse(words)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with _stoppable(), warnings.catch_warnings():
            warnings.showwarning = messages.show_warning
            if args.command == "demo":
                from xverif._cli import demo

                demo.run(args.output)
            else:
                from xverif._cli import score

                score.run(args, words)
    except KeyboardInterrupt as stop:
        messages.say("stopped. Earlier outputs are as they were.")
        return 128 + (stop.args[0] if stop.args else signal.SIGINT)
    except Exception as error:
        messages.say(f"error: {messages.explained(error)}")
        return 1
    return 0


@contextlib.contextmanager
def _stoppable() -> Iterator[None]:
    """Let a batch system's SIGTERM clean up as Ctrl-C does."""

    def stop(number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt(number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
