"""Algebraic data types."""


class ADT:
    """The base of a type whose cases are its subclasses, each also a named tuple."""

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and super().__eq__(other) is True

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()
