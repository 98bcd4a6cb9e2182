from nagini_contracts.contracts import *
from _library.stock import LIMIT, level, restock
import _library.stock

calls = 0
calls += 1


def count() -> None:
    global calls
    Requires(Acc(calls))
    Ensures(Acc(calls) and calls == Old(calls) + 1)
    calls += 1


def without_permission() -> int:
    #:: ExpectedOutput(assignment.failed:insufficient.permission)
    return calls + LIMIT


def too_early() -> int:
    return LATE

count()
restock()
assert calls == 2 and LIMIT == 12
assert level == 0 and _library.stock.level == 12
#:: ExpectedOutput(assert.failed:assertion.false)
too_early()
LATE = 1
