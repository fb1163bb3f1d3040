"""How a stage is handed its executor."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Mapper(Protocol):
    """`function(*task)` for each task, in order. Each result is a `kind`, a dataclass of arrays."""

    def __call__(
        self, stage: str, function: Callable[..., T], kind: type[T], tasks: Sequence[tuple[Any, ...]], /
    ) -> list[T]: ...


def in_turn(stage: str, function: Callable[..., T], kind: type[T], tasks: Sequence[tuple[Any, ...]], /) -> list[T]:
    return [function(*task) for task in tasks]
