from nagini_contracts.contracts import *



def a_number() -> None:
    value: object = 1.5
    assert value == value



def an_integer(value: object) -> None:
    Requires(isinstance(value, int))
    assert value == value



def not_a_number() -> None:
    value: object = float("nan")
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert value == value
