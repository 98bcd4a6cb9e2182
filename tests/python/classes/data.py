from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from nagini_contracts.adt import ADT
from nagini_contracts.contracts import *


@dataclass(frozen=True)
class Size:
    width: int
    height: int = 1


@dataclass
class Basket:
    items: list[int] = field(default_factory=list)


class Light(IntEnum):
    RED = 1
    GREEN = 4


class Term(ADT):
    pass


class Number(Term, NamedTuple("Number", [("value", int)])):
    pass


class Negated(Term, NamedTuple("Negated", [("inner", Term)])):
    pass


def records() -> None:
    assert Size(2) == Size(height=1, width=2) and Size(2) != Size(3)
    first, second = Basket(), Basket()
    first.items.append(1)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert len(second.items) == 1


def members(light: Light, n: int) -> None:
    assert light is Light.RED or light.value == 4
    #:: ExpectedOutput(application.precondition:assertion.false)
    other = Light(n)


def cases(term: Term) -> None:
    assert isinstance(term, Number) or isinstance(term, Negated)
    assert Negated(Number(1)).inner == Number(1)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert Number(1) == Number(2)
