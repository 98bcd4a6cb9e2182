"""Unbounded channels. A subclass says in `invariant` what travels with each message."""

import queue as _queue
from typing import Generic, TypeVar

from ._ghost import holds as _holds

_T = TypeVar("_T")

MustSend = MayReceive = _holds


class Channel(Generic[_T]):
    def __init__(self, above: object = None, below: object = None) -> None:
        self._messages: _queue.SimpleQueue[_T] = _queue.SimpleQueue()

    def invariant(self, message: _T) -> bool:
        return True

    def send(self, message: _T) -> None:
        self._messages.put(message)

    def receive(self) -> _T:
        return self._messages.get()
