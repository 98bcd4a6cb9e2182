from typing import Dict, Set

from nagini_contracts.contracts import *



def a_number_or_a_text(key: object) -> None:
    Requires(isinstance(key, int) or isinstance(key, str))
    keys: Set[object] = set()
    keys.add(key)
    keys.add((1, "a"))
    assert key in keys



def a_list() -> None:
    keys: Set[object] = set()
    #:: ExpectedOutput(application.precondition:assertion.false)
    keys.add([1])



def anything(table: Dict[object, int], key: object) -> None:
    Requires(dict_pred(table))
    #:: ExpectedOutput(application.precondition:assertion.false)
    table[key] = 1



def in_a_literal(key: object) -> None:
    #:: ExpectedOutput(application.precondition:assertion.false)
    keys = {key}
