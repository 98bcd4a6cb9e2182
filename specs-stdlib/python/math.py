"""The part of `math` that has contracts."""

from _primitives import *

inf = float("inf")
nan = float("nan")


@Pure
@Native("float_is_nan")
def isnan(x: float) -> bool: ...
