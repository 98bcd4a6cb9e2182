from nagini_contracts.contracts import *


def find(values: list[int], wanted: int) -> int:
    Requires(Acc(list_pred(values), 1 / 2))
    Ensures(Acc(list_pred(values), 1 / 2))
    Ensures(values[Result()] == wanted if 0 <= Result() < len(values) else wanted not in values)
    for i in range(len(values)):
        Invariant(Acc(list_pred(values), 1 / 4) and ToSeq(values) == Old(ToSeq(values)))
        Invariant(len(Previous(i)) <= len(values))
        Invariant(Forall(int, lambda k: Implies(0 <= k < len(Previous(i)), values[k] != wanted)))
        if values[i] == wanted:
            break
    else:
        return -1
    return i


def counts_down() -> None:
    last = 0
    for k in range(9, 0, -4):
        Invariant(Implies(len(Previous(k)) > 0, last == 13 - 4 * len(Previous(k))))
        last = k
    assert last == 1 and k == 1
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert last == 5


def may_not_run(n: int) -> int:
    for k in range(n):
        pass
    #:: ExpectedOutput(expression.undefined:undefined.local.variable)
    return k


def cannot_change_what_it_reads(values: list[int]) -> None:
    Requires(list_pred(values))
    for value in values:
        #:: ExpectedOutput(call.precondition:insufficient.permission)
        values.append(value)


def skips_the_step(n: int) -> None:
    i = 0
    seen = 0
    while i < n:
        #:: ExpectedOutput(invariant.not.preserved:assertion.false)
        Invariant(seen == i)
        i += 1
        if i == 3:
            continue
        seen += 1


def over_entries(prices: dict[str, int]) -> None:
    Requires(dict_pred(prices) and Forall(prices, lambda name: prices[name] > 0))
    for name, price in prices.items():
        assert name in prices and price > 0
        #:: ExpectedOutput(assert.failed:assertion.false)
        assert price > 1
