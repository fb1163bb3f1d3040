"""A user's own class or function, named as "file.py:name". Loading it runs the file."""

import sys
import types
from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError
from quakerisk.tables.files import read_text

LOADED = "quakerisk_model_"  # how the name of its module starts


def load(path: Path, name: str, remedy: str, *, instance: bool = False) -> Any:
    module = types.ModuleType(LOADED + name)
    source, module.__file__, sys.modules[module.__name__] = read_text(path), str(path), module
    try:
        exec(compile(source, path, "exec"), module.__dict__)
        return getattr(module, name)() if instance else getattr(module, name)
    except Exception as error:
        raise InputError(f"the model cannot be loaded: {type(error).__name__}: {error}.", remedy, path) from None
