from nagini_contracts.contracts import *


def changes() -> None:
    xs = [5, 6]
    alias = xs
    alias += [7]
    xs.insert(-1, 9)
    assert xs.pop() == 7 and xs[-1] == 9 and len(xs[1:]) == 2
    del xs[0]
    assert xs == [6, 9]
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert 5 in xs


def index_is_checked(xs: list[int]) -> int:
    Requires(list_pred(xs) and len(xs) == 2)
    #:: ExpectedOutput(application.precondition:assertion.false)
    return xs[2]


def needs_permission(xs: list[int]) -> int:
    #:: ExpectedOutput(application.precondition:insufficient.permission)
    return len(xs)


def holds_only_its_type(xs: list[str]) -> None:
    Requires(list_pred(xs))
    #:: ExpectedOutput(call.precondition:assertion.false)
    xs.append(None)


def computed(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 1)
    doubled = [2 * x for x in xs]
    large = [x for x in xs if x > 9]
    assert doubled[1] == xs[1] + xs[1] and all(x > 9 for x in large)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert len(large) > 0


def ordered(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 1)
    ys = sorted(xs)
    assert ys[0] <= ys[1] and min(xs) <= xs[1] <= max(xs)
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert ys[0] == xs[0]


def typed_by_later_use() -> None:
    names = []
    names.append("a")
    assert len(names[0]) == 1
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert len(names) == 0


def a_swap_keeps_the_items_and_their_sum(xs: list[int], i: int, j: int) -> None:
    Requires(list_pred(xs) and 0 <= i and i < j and j < len(xs))
    before = sum(xs)
    first = xs[i]
    xs[i] = xs[j]
    xs[j] = first
    Assert(ToMS(ToSeq(xs)) == Old(ToMS(ToSeq(xs))) and sum(xs) == before)
    xs[i] = first
    #:: ExpectedOutput(assert.failed:assertion.false)
    Assert(ToMS(ToSeq(xs)) == Old(ToMS(ToSeq(xs))))


def an_assignment_changes_the_sum(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 3)
    before = sum(xs)
    xs[2] += 5
    assert sum(xs) == before + 5 and xs[2] in xs
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert sum(xs) == before


def neighbours_in_order(xs: list[int]) -> None:
    Requires(list_pred(xs) and len(xs) > 4)
    Requires(Forall(int, lambda i: (Implies(0 <= i and i < len(xs) - 1, xs[i] <= xs[i + 1]), [[xs[i]]])))
    assert xs[0] <= xs[4]
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert xs[0] < xs[4]
