from nagini_contracts.contracts import *


def keys_are_compared_by_value(start: str) -> None:
    Requires(start == "a")
    ages = {"ab": 3}
    assert start + "b" in ages and ages.get("c", 0) == 0
    ages[start + "b"] = 4
    assert len(ages) == 1 and ages.pop("ab") == 4
    #:: ExpectedOutput(application.precondition:assertion.false)
    missing = ages["ab"]


def sets() -> None:
    cells = {(0, 1)}
    cells.add((0, 1))
    assert len(cells) == 1 and (1, 0) not in cells
    cells.discard((0, 1))
    #:: ExpectedOutput(call.precondition:assertion.false)
    cells.remove((0, 1))


def text(word: str) -> None:
    Requires(word == "tea")
    assert word[0] == "t" and word[1:] == "ea" and ord(word[2]) == 97 and word.startswith("te")
    assert word + "" == word
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert word + "" is word


def octets() -> None:
    data = bytearray(b"\x01\x02")
    data.append(255)
    assert data[2] == 255 and bytes(data)[0] == 1
    #:: ExpectedOutput(call.precondition:assertion.false)
    data[0] = 256


def pure_collections(s: PSeq[int]) -> None:
    Assert(len(s + PSeq(1)) == len(s) + 1 and 2 not in PSet(1) and PMultiset(1, 1).num(1) == 2)
    #:: ExpectedOutput(assert.failed:assertion.false)
    Assert(1 in s)
