"""A function that takes another, and demands a contract of it."""

from typing import Callable

from nagini_contracts.closures import Entail, Implements
from nagini_contracts.contracts import *


@Pure
@ContractOnly
def grows(x: int) -> int:
    Ensures(Result() > x)


def twice(f: Callable[[int], int], x: int) -> int:
    Requires(Implements(f, grows))
    Ensures(Result() >= x + 2)
    return f(f(x))


def adds(amount: int) -> None:
    Requires(amount > 0)
    plus: Callable[[int], int] = lambda x: x + amount
    assert plus(1) == amount + 1
    Entail(plus, grows)
    assert twice(plus, 5) >= 7


def adds_anything(amount: int) -> None:
    plus: Callable[[int], int] = lambda x: x + amount
    #:: ExpectedOutput(entailment.failed:assertion.false)
    Entail(plus, grows)


def proves_nothing_of_it(f: Callable[[int], int]) -> int:
    #:: ExpectedOutput(call.precondition:assertion.false)
    return twice(f, 5)
