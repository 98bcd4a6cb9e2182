"""Obligations and wait levels."""

from ._ghost import holds as _holds
from ._ghost import unknown as _unknown

MustTerminate = MustRelease = _holds
Level = WaitLevel = _unknown


class LevelType:
    """The type of `Level(x)`."""
