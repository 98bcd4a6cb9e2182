"""Finds a number in a sorted list, or proves that it is not there."""

from nagini_contracts.contracts import *


def search(xs: list[int], wanted: int) -> int:
    Requires(Acc(list_pred(xs), 1 / 2))
    Requires(Forall2(int, int, lambda i, j: Implies(0 <= i < j < len(xs), xs[i] <= xs[j])))
    Ensures(Acc(list_pred(xs), 1 / 2) and -1 <= Result() < len(xs))
    Ensures(xs[Result()] == wanted if Result() >= 0 else wanted not in xs)
    low, high = 0, len(xs)
    while low < high:
        Invariant(Acc(list_pred(xs), 1 / 4) and 0 <= low <= high <= len(xs))
        Invariant(Forall2(int, int, lambda i, j: Implies(0 <= i < j < len(xs), xs[i] <= xs[j])))
        Invariant(Forall(int, lambda i: Implies(0 <= i < low or high <= i < len(xs), xs[i] != wanted)))
        middle = (low + high) // 2
        if xs[middle] == wanted:
            return middle
        if xs[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return -1
