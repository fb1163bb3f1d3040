"""What the commands show in the terminal."""

import io
import re
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

_QUIET = 15.0  # s between two lines of a log
# Controls other than tab and newline, and the marks that reorder text.
_ACTIVE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def inert(text: str) -> str:
    """With the characters that would act on a terminal spelt out."""
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class _InertOutput(io.TextIOBase):
    def __init__(self, terminal: TextIO) -> None:
        self.terminal = terminal
        if isinstance(terminal, io.TextIOWrapper):
            terminal.reconfigure(errors="replace")  # a question mark for what it cannot show, not a crash

    def write(self, text: str) -> int:
        self.terminal.write(inert(text))
        return len(text)

    def flush(self) -> None:
        if not self.terminal.closed:
            self.terminal.flush()

    def isatty(self) -> bool:
        return self.terminal.isatty()

    def fileno(self) -> int:
        return self.terminal.fileno()


@contextmanager
def inert_output() -> Iterator[None]:
    """Whatever is printed meanwhile may quote a user's text, and so may a traceback afterwards."""
    outputs = {name: _InertOutput(getattr(sys, name)) for name in ("stdout", "stderr")}
    vars(sys).update(outputs)
    try:
        yield
    except Exception:
        sys.excepthook = lambda *error: say(inert("".join(traceback.format_exception(*error)).rstrip()))
        raise
    finally:
        # After a broken pipe typer puts a wrapper of its own there, which must stay.
        vars(sys).update({name: own.terminal for name, own in outputs.items() if getattr(sys, name) is own})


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
    from rich.progress import Progress, TaskID, TextColumn

    console = Console(file=getattr(sys.stderr, "terminal", sys.stderr), markup=False, emoji=False)
    columns = TextColumn("{task.description}", markup=False), *Progress.get_default_columns()[1:]
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bars:
        tasks: dict[str, TaskID] = {}

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(inert(stage))
            bars.update(tasks[stage], completed=done, total=total)

        yield show


class _ProgressLog:
    _last = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if done in (0, total) or time.monotonic() > self._last + _QUIET:
            say(f"{stage}: {done} of {total} tasks")
            self._last = time.monotonic()
