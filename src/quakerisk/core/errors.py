"""Errors and warnings that users see."""

import difflib
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Problem:
    cause: str
    remedy: str
    file: Path | None = None
    place: str = ""

    def __str__(self) -> str:
        where = ", ".join(part for part in (short_path(self.file) if self.file else "", self.place) if part)
        return f"{where}{': ' if where else ''}{self.cause}\n{self.remedy}"


class InputError(ValueError):
    """Input that cannot be used. Each of its `problems` names file, place, cause and remedy."""

    def __init__(self, cause: str, remedy: str = "", file: Path | None = None, place: str = "") -> None:
        super().__init__(cause)
        self.problems: tuple[Problem, ...] = (Problem(cause, remedy, file, place),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        distinct = tuple(dict.fromkeys(problems))
        error = cls(distinct[0].cause)
        error.problems = distinct
        return error

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """Something that a user should know before trusting a result."""


class Problems:
    """Gathers the errors of independent inputs, so that a user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def attempt(self, read: Callable[..., T], *args: object, **keywords: object) -> T | None:
        try:
            return read(*args, **keywords)
        except InputError as error:
            self.found.extend(error.problems)
            return None

    def at(self, place: str, read: Callable[..., T], *args: object, **keywords: object) -> T | None:
        """An attempt whose problems are given this place, unless they have their own."""
        return self.attempt(located(None, place)(read), *args, **keywords)

    def add(self, error: InputError) -> None:
        self.found.extend(error.problems)

    def raise_any(self) -> None:
        if self.found:
            raise InputError.of(self.found)


@contextmanager
def located(file: Path | None, place: str = "") -> Iterator[None]:
    """Give a file and place to the errors of a stage, which knows neither."""
    try:
        yield
    except InputError as error:
        problems = (p if p.file else replace(p, file=file, place=p.place or place) for p in error.problems)
        raise InputError.of(problems) from None


_collector: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str, file: Path | None = None) -> None:
    """Add a warning to the run in progress; outside a run, issue an `InputWarning`."""
    text = f"{file.name}: {message}" if file else message
    collected = _collector.get()
    if collected is None:
        warnings.warn(text, InputWarning, stacklevel=3)
    elif text not in collected:
        collected.append(text)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    collected: list[str] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else a list of them."""
    known = list(choices)
    if len(longer := [name for name in known if word and name.lower().startswith(word.lower())]) > 1:
        return f"Did you mean one of {listed(longer)}?"
    match = nearest(word, known)
    return f"Did you mean {match}?" if match else f"Use one of: {listed(known, most=24)}."


def listed(items: Iterable[object], most: int = 8) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def short_path(path: Path) -> str:
    """The path as a user would type it from the working directory."""
    try:
        return min(os.path.relpath(path), str(path), key=len)
    except ValueError:  # another drive on Windows
        return str(path)
