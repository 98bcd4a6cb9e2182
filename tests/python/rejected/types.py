from typing import Any


def wrong_result() -> int:
    #:: ExpectedOutput(type.error)
    return "one"


def wrong_argument() -> int:
    #:: ExpectedOutput(type.error)
    return wrong_result(1)


def lists_are_invariant(flags: list[bool]) -> list[int]:
    #:: ExpectedOutput(type.error)
    return flags


def not_narrowed(value: int | str) -> int:
    if isinstance(value, int):
        return value + 1
    #:: ExpectedOutput(type.error)
    return value + 1


def unhashable() -> None:
    #:: ExpectedOutput(type.error)
    rows = {[1]}


def unknown_type() -> None:
    #:: ExpectedOutput(unsupported)
    value: Any = 1


def stepped(xs: list[int]) -> list[int]:
    #:: ExpectedOutput(unsupported)
    return xs[::2]
