"""Contracts for functions that are values."""

from typing import Generic, TypeVar

from ._ghost import holds as _holds
from ._ghost import unknown as _unknown

_T = TypeVar("_T")

Implements = Entail = _holds
Capture = _unknown


class Captured(Generic[_T]):
    """The type of `Capture(x)`."""

    value: _T
