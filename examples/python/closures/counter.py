"""A factory of counters. Each counter owns the variable that it captures, so two of them do not disturb each other."""

from typing import Callable

from nagini_contracts.closures import Capture, Captured, Entail, Implements
from nagini_contracts.contracts import *


@ContractOnly
def counts(count: Captured[int]) -> int:
    Requires(Acc(count.value))
    Ensures(Acc(count.value) and count.value == Old(count.value) + 1 and Result() == count.value)


def make_counter(start: int) -> tuple[Callable[[], int], Captured[int]]:
    Ensures(Implements(Result()[0], counts, Result()[1]))
    Ensures(Acc(Result()[1].value) and Result()[1].value == start)
    count = start

    def step() -> int:
        nonlocal count
        Requires(Acc(count))
        Ensures(Acc(count) and count == Old(count) + 1 and Result() == count)
        count += 1
        return count

    Entail(step, counts, Capture(count))
    return step, Capture(count)


def two_counters() -> None:
    low_count: Captured[int]
    high_count: Captured[int]
    low, low_count = make_counter(0)
    high, high_count = make_counter(100)
    Assert(Implements(low, counts, low_count) and Implements(high, counts, high_count))
    assert low() == 1 and high() == 101 and low() == 2
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert high() == 101


def counts_by_two() -> None:
    count = 0

    def step() -> int:
        nonlocal count
        Requires(Acc(count))
        Ensures(Acc(count) and count == Old(count) + 2 and Result() == count)
        count += 2
        return count

    assert step() == 2 and count == 2
    #:: ExpectedOutput(entailment.failed:assertion.false)
    Entail(step, counts, Capture(count))
