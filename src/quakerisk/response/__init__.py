"""How the building moves."""

from quakerisk.response.history import Response
from quakerisk.response.stick import Stick, read_stick
from quakerisk.response.stick_solver import shake

__all__ = ["Response", "Stick", "read_stick", "shake"]
