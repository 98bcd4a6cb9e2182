"""Floats under another model."""

#:: Flags(--float-encoding=real)
from nagini_contracts.contracts import *


def nothing_is_rounded() -> None:
    assert 0.1 + 0.2 == 0.3
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert 0.1 + 0.2 == 0.4
