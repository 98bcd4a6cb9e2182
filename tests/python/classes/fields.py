from typing import Generic, Optional, TypeVar, cast

from nagini_contracts.contracts import *

T = TypeVar("T")


class Slot(Generic[T]):
    def __init__(self, item: T) -> None:
        Ensures(Acc(self.item) and self.item is item and MayCreate(self, "label"))
        self.item = item

    def name(self, label: str) -> None:
        Requires(MayCreate(self, "label"))
        Ensures(Acc(self.label))
        self.label = label

    @property
    def content(self) -> T:
        Requires(Acc(self.item))
        return self.item


def keeps_its_type() -> None:
    slot = Slot("a")
    assert len(slot.content) == 1
    #:: ExpectedOutput(assignment.failed:insufficient.permission)
    label = slot.label


def arguments_are_checked(thing: object) -> None:
    Requires(isinstance(thing, Slot))
    #:: ExpectedOutput(application.precondition:assertion.false)
    slot = cast(Slot[str], thing)


def none_is_caught(word: Optional[str]) -> int:
    #:: ExpectedOutput(application.precondition:assertion.false)
    return len(word)


class Account:
    def __init__(self) -> None:
        Ensures(self.valid())
        self.balance = 0
        Fold(self.valid())

    @Predicate
    def valid(self) -> bool:
        return Acc(self.balance) and self.balance >= 0

    def withdraw(self, amount: int) -> None:
        Requires(self.valid())
        Unfold(self.valid())
        self.balance -= amount
        #:: ExpectedOutput(fold.failed:assertion.false)
        Fold(self.valid())


def of_unknown_class(account: Account) -> None:
    Requires(Acc(account.balance) and account.balance == 0)
    #:: ExpectedOutput(fold.failed:unknown.family.receiver.type)
    Fold(account.valid())
