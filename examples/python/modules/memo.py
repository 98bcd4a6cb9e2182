"""A memo table in a global. Its invariant is exclusive, so callers pass it along."""

from typing import Dict

from nagini_contracts.contracts import *
from nagini_contracts.modules import ModuleInvariant


@Pure
def fib(n: int) -> int:
    Requires(n >= 0)
    Decreases(n)
    return n if n < 2 else fib(n - 1) + fib(n - 2)


@Predicate
def remembers(table: Dict[int, int]) -> bool:
    return (
        dict_pred(table)
        and 0 in table
        and 1 in table
        and Forall(int, lambda n: (Implies(n in table, n >= 0 and table[n] == fib(n)), [[n in table]]))
    )


TABLE = {0: 0, 1: 1}
Fold(remembers(TABLE))
ModuleInvariant(remembers(TABLE))


def fast_fib(n: int) -> int:
    Requires(remembers(TABLE) and n >= 0)
    Ensures(remembers(TABLE) and Result() == fib(n))
    Unfold(remembers(TABLE))
    if n in TABLE:
        known = TABLE[n]
        Fold(remembers(TABLE))
        return known
    Fold(remembers(TABLE))
    value = fast_fib(n - 1) + fast_fib(n - 2)
    Unfold(remembers(TABLE))
    TABLE[n] = value
    Fold(remembers(TABLE))
    return value


def poisons() -> None:
    Requires(remembers(TABLE))
    Unfold(remembers(TABLE))
    TABLE[1] = 7
    #:: ExpectedOutput(fold.failed:assertion.false)
    Fold(remembers(TABLE))


def lacks_the_invariant() -> int:
    #:: ExpectedOutput(call.precondition:insufficient.permission)
    return fast_fib(3)
