from nagini_contracts.contracts import *


class Meter:
    def __init__(self) -> None:
        Ensures(Acc(self.ticks) and self.ticks == 0)
        self.ticks = 0

    def tick(self) -> int:
        Requires(Acc(self.ticks))
        Ensures(Acc(self.ticks) and self.ticks == Old(self.ticks) + 1 and Result() == self.ticks)
        self.ticks += 1
        return self.ticks


def minus(a: int, b: int = 100) -> int:
    Ensures(Result() == a - b)
    return a - b


def left_to_right() -> None:
    m = Meter()
    assert minus(b=m.tick(), a=m.tick()) == 1
    assert (m.ticks, m.tick()) == (2, 3)
    assert (0 and m.tick()) == 0 and (7 or m.tick()) == 7 and m.ticks == 3
    if (now := m.tick()) > 3:
        assert minus(now) == -96
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert m.ticks == 3


def swaps(a: int, b: int) -> None:
    x, y = a, b
    x, y = y, x
    first, *others = [x, y, 0]
    assert first == b and others[0] == a and len(others) == 2
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert x == a


def too_few(values: list[int]) -> None:
    Requires(list_pred(values))
    #:: ExpectedOutput(assert.failed:assertion.false)
    a, b = values


def bound_on_one_path(n: int) -> int:
    if n > 0:
        sign = 1
    if n > 5:
        return sign
    #:: ExpectedOutput(expression.undefined:undefined.local.variable)
    return sign


def matches(shape: int | str | None) -> int:
    Ensures(Implies(shape is None, Result() == 0))
    #:: ExpectedOutput(postcondition.violated:assertion.false)
    Ensures(Result() < 2)
    match shape:
        case None:
            return 0
        case int() as n if n > 9:
            return 2
        case _:
            return 1
