from nagini_contracts.contracts import *


class Empty(Exception):
    pass


def take(stock: int) -> int:
    Ensures(stock > 0 and Result() == stock - 1)
    Exsures(Empty, stock <= 0)
    if stock <= 0:
        raise Empty("none left")
    return stock - 1


def handled(stock: int) -> int:
    Ensures(Result() >= 1)
    #:: ExpectedOutput(postcondition.violated:assertion.false)
    Ensures(Result() >= 2)
    try:
        left = take(stock)
    except (KeyError, Empty):
        left = 0
    finally:
        bonus = 1
    return left + bonus


#:: ExpectedOutput(exhale.failed:assertion.false)
def undeclared(stock: int) -> int:
    return take(stock)


class Quiet:
    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type, error: BaseException | None, trace: object) -> bool:
        Ensures(Result())
        return True


def swallowed(stock: int) -> None:
    with Quiet():
        take(stock)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert stock > 0
