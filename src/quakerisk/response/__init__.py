"""How the building moves, and at what intensity it collapses."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from quakerisk.response.collapse import CollapseFragility, fit_collapse
    from quakerisk.response.frame.model import frame_model
    from quakerisk.response.frame.settings import Frame
    from quakerisk.response.history import Response
    from quakerisk.response.opensees.script import script_model
    from quakerisk.response.regular import RegularBuilding
    from quakerisk.response.stick import Stick
    from quakerisk.response.stick_file import read_stick
    from quakerisk.response.stick_fit import fit_stick
    from quakerisk.response.structure import shake

__all__ = [
    "CollapseFragility",
    "Frame",
    "RegularBuilding",
    "Response",
    "Stick",
    "fit_collapse",
    "fit_stick",
    "frame_model",
    "read_stick",
    "script_model",
    "shake",
]
_HOMES = {
    "collapse": ("CollapseFragility", "fit_collapse"),
    "frame.model": ("frame_model",),
    "frame.settings": ("Frame",),
    "history": ("Response",),
    "opensees.script": ("script_model",),
    "regular": ("RegularBuilding",),
    "stick": ("Stick",),
    "stick_file": ("read_stick",),
    "stick_fit": ("fit_stick",),
    "structure": ("shake",),
}


def __getattr__(name: str) -> Any:
    # Imported on first use: every OpenSees analysis starts a process, which needs none of them.
    for module in (module for module, names in _HOMES.items() if name in names):
        return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
