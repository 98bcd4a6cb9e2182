"""A stack whose representation is hidden behind a predicate and a mathematical view."""

from nagini_contracts.contracts import *


class Stack:
    def __init__(self) -> None:
        Ensures(self.valid() and len(self.view()) == 0)
        self.items: list[int] = []
        Fold(self.valid())

    @Predicate
    def valid(self) -> bool:
        return Acc(self.items) and list_pred(self.items)

    @Ghost
    @Pure
    def view(self) -> PSeq[int]:
        Requires(self.valid())
        return Unfolding(self.valid(), ToSeq(self.items))

    def push(self, item: int) -> None:
        Requires(self.valid())
        Ensures(self.valid() and self.view() == Old(self.view()) + PSeq(item))
        Unfold(self.valid())
        self.items.append(item)
        Fold(self.valid())

    def pop(self) -> int:
        Requires(self.valid() and len(self.view()) > 0)
        Ensures(self.valid() and Old(self.view()) == self.view() + PSeq(Result()))
        Unfold(self.valid())
        item = self.items.pop()
        Fold(self.valid())
        return item


def last_in_first_out() -> None:
    stack = Stack()
    stack.push(1)
    stack.push(2)
    Assert(stack.view()[1] == 2)
    top = stack.pop()
    Assert(top == (stack.view() + PSeq(top))[1])
    assert top == 2
