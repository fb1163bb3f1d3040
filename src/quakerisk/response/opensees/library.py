"""The optional OpenSeesPy."""

import ctypes
from contextlib import suppress
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError

INSTALL = (
    'In quakerisk\'s folder, run: pip install ".[opensees]" (or anywhere: pip install openseespy). '
    "Its licence restricts commercial use."
)
_BUNDLED = ("libquadmath.so*", "libgfortran.so*", "libblas.so*")  # each needs those before it


def opensees_version() -> str:
    try:
        return metadata.version("openseespy")
    except metadata.PackageNotFoundError:
        raise InputError("this structure needs OpenSeesPy, which is not installed.", INSTALL) from None


def import_opensees() -> Any:
    """The Linux wheel holds a BLAS that its own LAPACK cannot find, unless it is loaded first."""
    spec = util.find_spec("openseespylinux")
    for folder in (spec.submodule_search_locations or ()) if spec else ():
        for library in (file for pattern in _BUNDLED for file in Path(folder, "lib").glob(pattern)):
            with suppress(OSError):
                ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    return import_module("openseespy.opensees")
