"""The contracts of the built-in library do not contradict themselves: the end of each function can be reached."""

#:: Flags(--check-vacuity)
from nagini_contracts.contracts import *


def dividing(a: int, b: int) -> None:
    Requires(0 < a < 100 and 0 < b < 8)
    r0 = a // b
    r1 = a % b
    r2 = a << b
    r3 = a >> b
    r4 = a & b
    r5 = a.bit_length()


def text_of_number(a: int) -> None:
    Requires(0 < a < 100)
    r0 = str(a)
    r1 = ord(chr(a))


def float_of_number(a: int) -> None:
    Requires(a > 0)
    r0 = float(a)


def texts(s: str) -> None:
    Requires(len(s) > 1)
    r0 = s[0]
    r1 = s.strip()
    r2 = s.lower()


def list_store(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs[0] = 1


def list_append(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.append(1)


def list_insert(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.insert(0, 1)


def list_pop(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.pop()


def list_delete(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    del xs[0]


def list_reverse(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.reverse()


def list_sort(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.sort()


def list_copy(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.copy()


def list_clear(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 0)
    xs.clear()


def set_add(s: set[int]) -> None:
    Requires(set_pred(s) and 1 in s)
    s.add(2)


def set_remove(s: set[int]) -> None:
    Requires(set_pred(s) and 1 in s)
    s.remove(1)


def set_pop(s: set[int]) -> None:
    Requires(set_pred(s) and 1 in s)
    s.pop()


def set_copy(s: set[int]) -> None:
    Requires(set_pred(s) and 1 in s)
    s.copy()


def set_clear(s: set[int]) -> None:
    Requires(set_pred(s) and 1 in s)
    s.clear()


def dict_store(d: dict[int, int]) -> None:
    Requires(dict_pred(d) and 1 in d)
    d[2] = 3


def dict_pop(d: dict[int, int]) -> None:
    Requires(dict_pred(d) and 1 in d)
    d.pop(1)


def dict_default(d: dict[int, int]) -> None:
    Requires(dict_pred(d) and 1 in d)
    d.setdefault(2, 3)


def dict_copy(d: dict[int, int]) -> None:
    Requires(dict_pred(d) and 1 in d)
    d.copy()


def dict_clear(d: dict[int, int]) -> None:
    Requires(dict_pred(d) and 1 in d)
    d.clear()


def contradictory(xs: list[int]) -> None:
    Requires(list_pred(xs))
    xs.clear()
    #:: ExpectedWarning(vacuity.contradiction)
    Assume(len(xs) > 0)
