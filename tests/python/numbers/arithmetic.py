from nagini_contracts.contracts import *


def rounds_down(n: int, d: int) -> None:
    Requires(n == 13 and d == -5)
    assert n // d == -3 and n % d == -2
    assert -n // 5 == -3 and -n % 5 == 2
    assert 2 ** 10 == 1024 and n ** 2 == 169 and -n >> 1 == -7
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert n // d == -2


def divisor_is_checked(n: int) -> int:
    #:: ExpectedOutput(application.precondition:assertion.false)
    return 10 % n


def exponent_is_checked(n: int) -> int:
    #:: ExpectedOutput(application.precondition:assertion.false)
    return 2 ** n


def bits(a: int, b: int) -> None:
    Requires(a == 12 and b == 10)
    assert a & b == 8 and a | b == 14 and a ^ b == 6 and ~a == -13
    assert a ^ b & 2 == 14
    assert (a + 1000) & 255 == 244
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert a ^ b == 14


def width_is_checked(a: int, b: int) -> int:
    #:: ExpectedOutput(application.precondition:assertion.false)
    return a | b


def shifts(a: int, count: int) -> None:
    Requires(0 <= a < 100 and 0 <= count <= 3)
    assert a << count <= 792 and a >> count <= a
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert a << count < 792


def bool_is_a_number(flag: bool) -> None:
    assert flag + 1 >= 1 and max(flag, 0) == flag and abs(-flag) == flag
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert flag + 1 == 2
