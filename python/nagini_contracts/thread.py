"""Threads."""

import threading as _threading

from ._ghost import holds as _holds
from ._ghost import unknown as _unknown

MayStart = ThreadPost = Joinable = _holds
getMethod = getArg = getOld = arg = _unknown


class Thread(_threading.Thread):
    """`start` and `join` list the methods that the thread may run, for the proof alone."""

    def start(self, *methods: object) -> None:
        super().start()

    def join(self, *methods: object) -> None:
        super().join()
