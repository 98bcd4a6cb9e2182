"""The immutable collections of contracts and ghost code."""

from collections.abc import Iterable, Iterator
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Self = TypeVar("Self", bound="_Items[Any]")


class _Items(Generic[T]):
    def __init__(self, *items: T) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __add__(self: Self, other: Iterable[Any]) -> Self:
        return type(self)(*self, *other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self))})"


class PSeq(_Items[T]):
    def __getitem__(self, index: int) -> T:
        return self._items[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PSeq) and self._items == other._items

    def take(self: Self, count: int) -> Self:
        return type(self)(*self._items[: max(count, 0)])

    def drop(self: Self, count: int) -> Self:
        return type(self)(*self._items[max(count, 0) :])

    def update(self: Self, index: int, item: Any) -> Self:
        items = list(self._items)
        items[index] = item
        return type(self)(*items)


class PByteSeq(PSeq[int]):
    pass


class PMultiset(_Items[T]):
    def num(self, item: object) -> int:
        return self._items.count(item)

    def __le__(self, other: "PMultiset[Any]") -> bool:
        return all(self.num(item) <= other.num(item) for item in self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PMultiset) and self <= other and other <= self

    def __sub__(self: Self, other: Iterable[Any]) -> Self:
        left = list(self._items)
        for item in other:
            if item in left:
                left.remove(item)
        return type(self)(*left)


class PSet(PMultiset[T]):
    def __init__(self, *items: T) -> None:
        super().__init__(*(item for index, item in enumerate(items) if item not in items[:index]))

    def __and__(self, other: "PSet[Any]") -> "PSet[T]":
        return self - (self - other)
