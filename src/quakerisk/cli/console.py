"""What the commands show in the terminal."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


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
    """Bars in a terminal; in a log, a line at each quarter of a stage."""
    if not sys.stderr.isatty():
        yield _log_progress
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


def _log_progress(stage: str, done: int, total: int) -> None:
    steps = 4 if total >= 100 else 1
    if done == 0 or steps * done // total > steps * (done - 1) // total:
        say(f"{stage}: {done} of {total} tasks")
