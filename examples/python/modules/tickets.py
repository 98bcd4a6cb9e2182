"""A counter behind a global lock. The invariant is duplicable, so any thread may draw a ticket."""

from nagini_contracts.contracts import *
from nagini_contracts.lock import Lock
from nagini_contracts.modules import DupModuleInvariant, OpenDupInvariant
from nagini_contracts.obligations import Level, WaitLevel


class Counter:
    def __init__(self) -> None:
        Ensures(Acc(self.issued) and self.issued == 0)
        self.issued = 0


class CounterLock(Lock[Counter]):
    @Predicate
    def invariant(self) -> bool:
        return Acc(self.get_locked().issued) and self.get_locked().issued >= 0


COUNTER = Counter()
LOCK = CounterLock(COUNTER)
DupModuleInvariant(LOCK.get_locked() is COUNTER)


def draw() -> int:
    Requires(WaitLevel() < Level(LOCK))
    Ensures(Result() > 0)
    OpenDupInvariant()
    LOCK.acquire()
    COUNTER.issued += 1
    ticket = COUNTER.issued
    LOCK.release()
    return ticket


def peeks_without_the_lock() -> int:
    OpenDupInvariant()
    #:: ExpectedOutput(assignment.failed:insufficient.permission)
    return COUNTER.issued
