"""Locks. A subclass says in `invariant` what its lock protects."""

import threading as _threading
from typing import Generic, TypeVar

_T = TypeVar("_T")


class Lock(Generic[_T]):
    def __init__(self, locked_object: _T, above: object = None, below: object = None) -> None:
        self._locked_object = locked_object
        self._lock = _threading.Lock()

    def get_locked(self) -> _T:
        return self._locked_object

    def invariant(self) -> bool:
        return True

    def acquire(self) -> None:
        self._lock.acquire()

    def release(self) -> None:
        self._lock.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *exception: object) -> None:
        self.release()
