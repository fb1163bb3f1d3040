"""One task, done in the same way in a thread or on a cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from quakerisk.core.errors import collect_warnings

T = TypeVar("T")
Task = tuple[Any, ...]


@dataclass(frozen=True)
class Done(Generic[T]):
    result: T
    warnings: Sequence[str] = ()


def perform(function: Callable[..., T], task: Task) -> Done[T]:
    with collect_warnings() as warnings:
        return Done(function(*task), warnings)
