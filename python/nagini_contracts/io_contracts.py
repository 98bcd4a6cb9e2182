"""Input and output, as Petri nets."""

from collections.abc import Callable

from ._ghost import holds as _holds
from ._ghost import nothing as _nothing
from ._ghost import unknown as _unknown

Terminates = TerminationMeasure = Open = _nothing
token = ctoken = _holds
GetGhostOutput = _unknown
IOExists = IOExists1 = IOExists2 = IOExists3 = IOExists4 = IOExists5 = IOExists6 = IOExists7 = _unknown
IOExists8 = IOExists9 = IOExists10 = IOExists11 = IOExists12 = IOExists13 = IOExists14 = IOExists15 = _unknown


class Place:
    """A point in a net. It carries nothing at run time."""


def IOOperation(function: Callable[..., bool]) -> Callable[..., bool]:
    return _holds
