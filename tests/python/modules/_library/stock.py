from nagini_contracts.contracts import *

LIMIT = 3 * 4
level = 0


def restock() -> None:
    global level
    Requires(Acc(level))
    Ensures(Acc(level) and level == LIMIT)
    level = LIMIT
