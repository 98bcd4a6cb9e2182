"""Obligations and wait levels."""

from _primitives import *


@Ghost
class LevelType:
    @Pure
    @Native("<")
    def __lt__(self, other: LevelType) -> bool: ...


@Ghost
class _WaitLevel:
    @Predicate
    @Native("waits_below")
    def __lt__(self, other: LevelType) -> bool: ...


@Ghost
@Pure
@Native("nothing")
def WaitLevel() -> _WaitLevel: ...
@Ghost
@Pure
@Native("level")
def Level(lock: object) -> LevelType: ...
@Predicate
@Native("must_terminate")
def MustTerminate(measure: int) -> bool: ...
@Predicate
@Native("must_release")
def MustRelease(lock: object) -> bool: ...
@Predicate
@Native("must_release")
def MustRelease(lock: object, measure: int) -> bool: ...
