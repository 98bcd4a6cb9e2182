"""Adds up the numbers from 1 to n, and proves the closed form."""

from nagini_contracts.contracts import *


def sum_to(n: int) -> int:
    Requires(n >= 0)
    Ensures(2 * Result() == n * (n + 1))
    total = 0
    i = 0
    while i < n:
        Invariant(0 <= i <= n and 2 * total == i * (i + 1))
        i += 1
        total += i
    return total
