from nagini_contracts.contracts import *


@Pure
def triangle(n: int) -> int:
    Requires(n >= 0)
    Decreases(n)
    Ensures(Result() >= n)
    if n == 0:
        return 0
    smaller = triangle(n - 1)
    return n + smaller


@Pure
def endless(n: int) -> int:
    Decreases(n)
    #:: ExpectedOutput(termination.failed)
    return endless(n)


@Pure
@Opaque
def secret(n: int) -> int:
    Ensures(Result() > n)
    return n + 2


def revealed() -> None:
    assert secret(1) > 1 and Reveal(secret(2)) == 4
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert secret(1) == 3


@Pure
#:: ExpectedOutput(function.not.wellformed:assertion.false)
def may_not_return(n: int) -> int:
    if n > 0:
        return 1


@Pure
def lemma_is_called(n: int) -> bool:
    #:: ExpectedOutput(application.precondition:assertion.false)
    triangle(n)
    return True


@Inline
def twice(n: int) -> int:
    return 2 * n


def inlined() -> None:
    assert twice(4) == 8
    Refute(triangle(1) == 0)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert twice(4) == 9


def in_comments(n: int) -> int:
    #@nagini Requires(n > 0)
    #:: ExpectedOutput(postcondition.violated:assertion.false)
    #@nagini Ensures(Result() > 1)
    return n
