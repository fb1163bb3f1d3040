"""Component libraries, damage states, and the instants at which they are reached."""

from quakerisk.damage.library import Library, read_library

__all__ = ["Library", "read_library"]
