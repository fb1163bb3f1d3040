"""The user's own OpenSeesPy script as a structural model."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from quakerisk.core import units
from quakerisk.core.errors import InputError, located, warn
from quakerisk.response.opensees.model import OpenSeesModel, Recipe
from quakerisk.response.stick_file import TALLEST_STOREY, doubt_period
from quakerisk.tables.files import read_bytes

_LOWEST_STOREY = 0.5  # m
_LIGHTEST_FLOOR = 1000.0  # kg
_USUAL_STOREY = 2.0, 12.0  # m


def script_model(
    path: str | Path,
    *,
    floors: Sequence[int],
    length: str,
    force: str,
    dofs: Sequence[int] = (),
    heights: Sequence[float] = (),
    damping: float | None = None,
    **settings: Any,
) -> OpenSeesModel:
    """Execute a script that builds a model, in the units `length` and `force`. `floors` are nodes from base to roof.

    `heights`, in m, replace the distances between them. `damping` is 0.05, unless the script has its own. `settings`
    are `collapse_drift`, `time_step` and `timeout`.
    """
    path = Path(path).parent.resolve() / Path(path).name
    if len(set(floors)) < max(len(floors), 2) or len(heights) not in (0, len(floors) - 1):
        raise InputError(
            "the floors do not fit.",
            "List the base's node and one for each floor; and one height for each storey, or none.",
        )
    recipe = Recipe(
        list(floors),
        "[]",
        str(path),
        list(dofs),
        list(heights),
        units.size_of(length, "length"),
        units.size_of(force, "force"),
    )
    read_bytes(path)
    with located(path):
        model, damped, files = OpenSeesModel.of(recipe, **settings)
        if damped and damping is not None:
            raise InputError("damping is set both in the script and in the study.", "Keep one.")
        span = f"the storeys are {model.heights.min():.3g} to {model.heights.max():.3g} m high."
        unit = "Give heights in m" if heights else f"Check that the script's lengths are in {length}"
        if not _LOWEST_STOREY <= model.heights.max() <= TALLEST_STOREY:
            raise InputError(span, f"{unit}.")
    if not _USUAL_STOREY[0] <= model.heights.max() <= _USUAL_STOREY[1]:
        warn(f"{span} {unit}, and list every floor.", path)
    if 0 < model.masses.max() < _LIGHTEST_FLOOR:
        warn(
            f"the heaviest floor has {model.masses.max():.3g} kg. Check that the script's forces are in {force}.", path
        )
    doubt_period(model.period, model.heights.sum(), path)
    contents = {file: read_bytes(Path(file)) for file in files}
    digests = {file: hashlib.sha256(data).hexdigest() for file, data in contents.items()}
    return replace(
        model,
        damping=None if damped else model.damping if damping is None else damping,
        files=digests,
        _contents=contents,
    )
