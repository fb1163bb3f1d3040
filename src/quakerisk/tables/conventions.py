"""What a study says of its files, for those that leave a doubt."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

from pydantic import field_validator

from quakerisk.core.settings import Settings

DecimalMark = Literal[".", ","]


class Conventions(Settings):
    """How the study's files were saved. Each key applies only to a file that does not show it."""

    decimal: DecimalMark | None = None
    """The decimal mark, "." or ",", of a number such as 1,234 that can be read both ways."""
    encoding: str | None = None
    """The code page, such as "cp1251", of a file that is not UTF-8 or UTF-16."""

    @field_validator("encoding")
    @classmethod
    def _is_code_page(cls, name: str | None) -> str | None:
        try:
            if name is None or b"a,1\\u\n".decode(name) == "a,1\\u\n":
                return name
        except (LookupError, ValueError):
            pass
        raise ValueError("this should be a code page such as cp1250, cp1251, cp932 or gbk")


_stated: ContextVar[tuple[Conventions, set[str]] | None] = ContextVar("conventions", default=None)


@contextmanager
def following(conventions: Conventions) -> Iterator[set[str]]:
    """Read files by these conventions meanwhile, and note the keys that were needed."""
    needed: set[str] = set()
    token = _stated.set((conventions, needed))
    try:
        yield needed
    finally:
        _stated.reset(token)


def _asked_for(key: str) -> Conventions:
    conventions, needed = _stated.get() or (Conventions(), set())
    needed.add(key)
    return conventions


def stated_decimal() -> DecimalMark | None:
    return _asked_for("decimal").decimal


def stated_encoding() -> str | None:
    return _asked_for("encoding").encoding
