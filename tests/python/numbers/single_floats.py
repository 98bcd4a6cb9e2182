"""Floats under another model."""

#:: Flags(--float-encoding=ieee32)
from nagini_contracts.contracts import *


def rounds_to_24_bits() -> None:
    assert 16777216.0 + 1.0 == 16777216.0
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert 1.0 + 1.0 == 1.0
