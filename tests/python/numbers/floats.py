from nagini_contracts.contracts import *


def exact_where_nothing_is_rounded(x: float) -> None:
    Requires(x > 1.0)
    assert 0.5 + 0.25 == 0.75 and 6 / 3 == 2 and x + 1.0 >= 2.0 and 2 * x >= 2.0 and x * x >= 0
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert 0.1 + 0.2 == 0.3


def adding_may_change_nothing(x: float) -> None:
    Requires(x > 1.0)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert x + 1.0 > x


def nan_differs_from_itself(x: float) -> None:
    assert isNaN(x) or x == x
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert x == x


def divisor_is_checked(x: float) -> float:
    #:: ExpectedOutput(application.precondition:assertion.false)
    return 1 / x
