"""The classes of the built-in constants."""

from builtins import EllipsisType, NoneType


class TracebackType:
    pass
