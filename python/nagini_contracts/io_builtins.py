"""The operations that shape a net, each with the procedure that performs it."""

from collections.abc import Callable
from typing import TypeVar

from ._ghost import holds as _holds
from .io_contracts import Place as Place

_T = TypeVar("_T")
_U = TypeVar("_U")

no_op_io = split_io = join_io = gap_io = end_io = set_var_io = eval_io = _holds


def NoOp(place: Place) -> Place:
    return Place()


Gap = End = NoOp


def Split(place: Place) -> tuple[Place, Place]:
    return Place(), Place()


def Join(left: Place, right: Place) -> Place:
    return Place()


def SetVar(place: Place, value: _T) -> tuple[_T, Place]:
    return value, Place()


def Eval(place: Place, function: Callable[[_T], _U], argument: _T) -> tuple[_U, Place]:
    return function(argument), Place()
