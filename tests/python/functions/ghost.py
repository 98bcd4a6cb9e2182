from nagini_contracts.contracts import *
from nagini_contracts.obligations import MustTerminate


@Ghost
#:: ExpectedOutput(leak_check.failed:caller.has_unsatisfied_obligations)
def proves_anything() -> None:
    Ensures(False)
    proves_anything()


@Ghost
def by_induction(n: int) -> None:
    Requires(n >= 0 and MustTerminate(n + 1))
    if n > 0:
        by_induction(n - 1)


def loops(n: GInt) -> None:
    while n > 0:
        Invariant(MustTerminate(n))
        n -= 1
    #:: ExpectedOutput(leak_check.failed:loop_context.has_unsatisfied_obligations)
    while n <= 0:
        pass
