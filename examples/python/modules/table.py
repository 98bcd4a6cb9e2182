"""A table that is filled when the module is imported, and that any function may read from then on."""

from nagini_contracts.contracts import *
from nagini_contracts.modules import DupModuleInvariant, ModuleInvariant, OpenDupInvariant

SQUARES = [0, 1, 4]
SQUARES.append(9)
lookups = 0

DupModuleInvariant(
    Wildcard(list_pred(SQUARES))
    and len(SQUARES) == 4
    and Forall(int, lambda n: Implies(0 <= n < 4, SQUARES[n] == n * n))
)
ModuleInvariant(Acc(lookups) and lookups >= 0)


def square(n: int) -> int:
    global lookups
    Requires(Acc(lookups) and 0 <= n < 4)
    Ensures(Acc(lookups) and Result() == n * n)
    OpenDupInvariant()
    lookups += 1
    return SQUARES[n]


def overwrites() -> None:
    OpenDupInvariant()
    #:: ExpectedOutput(call.precondition:insufficient.permission)
    SQUARES[0] = 1
