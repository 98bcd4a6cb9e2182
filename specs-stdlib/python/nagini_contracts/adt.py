"""Algebraic data types."""


class ADT:
    pass
