"""Enumerations of integers."""

from _primitives import *

auto: Special


class IntEnum(int):
    @property
    def value(self) -> int:
        return +self
