#:: Flags(--select=checked)
from nagini_contracts.contracts import *


def skipped() -> int:
    Ensures(Result() == 1)
    return 0


def checked() -> None:
    assert skipped() == 1
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert skipped() == 0
