"""What earthquakes will do to a building and its people, over a lifetime."""

from typing import TYPE_CHECKING, Any

from quakerisk.core.errors import InputError, InputWarning
from quakerisk.core.version import __version__

if TYPE_CHECKING:
    from quakerisk.api import Results, check, compare, run

__all__ = ["InputError", "InputWarning", "Results", "__version__", "check", "compare", "run"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `quakerisk --help` loads no numerical library.
    if name in __all__:
        from quakerisk import api

        return getattr(api, name)
    raise AttributeError(f"module 'quakerisk' has no attribute {name!r}")
