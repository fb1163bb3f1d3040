"""What the commands show in the terminal."""

import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_QUIET = 15.0  # s between two lines of a log


def tolerate_any_text() -> None:
    """A terminal that cannot show a character gets a question mark for it, not a crash."""
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors="replace")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


@contextmanager
def compilation_notice() -> Iterator[None]:
    from quakerisk.core.kernel import on_compilation

    pending = ["Compiling the numerical kernels. This happens once, and takes up to a minute."]

    def notify() -> None:
        if pending:
            say(pending.pop())

    with on_compilation(notify):
        yield


@contextmanager
def progress_display() -> Iterator[Callable[[str, int, int], None]]:
    """Bars in a terminal; in a log, a line at each stage's ends, and now and then between."""
    if not sys.stderr.isatty():
        yield _ProgressLog()
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    with Progress(console=Console(stderr=True), transient=True) as bars:
        tasks: dict[str, TaskID] = {}

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        yield show


class _ProgressLog:
    _last = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if done in (0, total) or time.monotonic() > self._last + _QUIET:
            say(f"{stage}: {done} of {total} tasks")
            self._last = time.monotonic()
