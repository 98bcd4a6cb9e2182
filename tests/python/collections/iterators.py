from nagini_contracts.contracts import *


def numbers_its_elements(xs: list[int]) -> None:
    Requires(list_pred(xs))
    for i, x in enumerate(xs, 1):
        Invariant(Acc(list_pred(xs), 1 / 2))
        assert xs[i - 1] == x
        #:: ExpectedOutput(assert.failed:assertion.false)
        assert i < len(xs)


def stops_at_the_shorter() -> None:
    pairs = list(zip([1, 2, 3], "ab"))
    assert len(pairs) == 2 and pairs[1][0] == 2 and list(reversed([4, 5]))[0] == 5
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert pairs[0][0] == 2


def holds_its_source(xs: list[int]) -> None:
    Requires(list_pred(xs))
    for i, x in enumerate(xs):
        #:: ExpectedOutput(call.precondition:insufficient.permission)
        xs.append(x)
