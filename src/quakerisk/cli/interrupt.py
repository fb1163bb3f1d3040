"""Ctrl-C ends a command at once, and without a traceback."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from quakerisk.cli.console import say

_GRACE = 3.0  # s in which to clear up. A compiler or a user's model may swallow the interruption.


@contextmanager
def prompt_interruption() -> Iterator[None]:
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    deadline = threading.Timer(_GRACE, _leave)

    def interrupt(*_: object) -> None:
        if deadline.ident:
            _leave()
        sys.unraisablehook = lambda _: None
        deadline.start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if deadline.ident:  # whichever exception the interruption has become
            _leave()
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _leave() -> None:
    """Without waiting for the threads, whose kernels cannot be interrupted."""
    with suppress(OSError, RuntimeError):
        say("Interrupted. The same command resumes from the cache." if "run" in sys.argv[1:2] else "Interrupted.")
    os._exit(128 + signal.SIGINT)
