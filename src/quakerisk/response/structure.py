"""Any structural model under a motion."""

from quakerisk.motions import Motion
from quakerisk.response.history import Response
from quakerisk.response.opensees.model import OpenSeesModel
from quakerisk.response.stick import Stick
from quakerisk.response.stick_solver import shake_stick

Structure = Stick | OpenSeesModel


def shake(structure: Structure, motion: Motion) -> Response:
    """Look at the response's `status` first: an analysis that collapses or fails raises no error."""
    return shake_stick(structure, motion) if isinstance(structure, Stick) else structure.shake(motion)
