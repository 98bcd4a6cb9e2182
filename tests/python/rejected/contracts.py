from nagini_contracts.contracts import *


class Door:
    def __init__(self) -> None:
        self.open = False


def impure() -> bool:
    return True


def effect_in_a_contract() -> None:
    #:: ExpectedOutput(invalid.program:purity.violated)
    Requires(impure())


def either(a: Door, b: Door) -> None:
    #:: ExpectedOutput(invalid.program:impure.disjunction)
    Requires(Acc(a.open) or Acc(b.open))


def negated(a: Door) -> None:
    #:: ExpectedOutput(invalid.program:invalid.contract.position)
    Requires(not Acc(a.open))


def leaks(secret: GInt) -> int:
    #:: ExpectedOutput(invalid.program:invalid.ghost.return)
    return secret


def steered(secret: GInt, door: Door) -> None:
    if secret > 0:
        #:: ExpectedOutput(invalid.program:invalid.ghost.assign)
        door.open = True


def allowed(secret: GInt, n: int) -> tuple[int, GInt]:
    if secret > 0:
        secret += n
    return n, secret
