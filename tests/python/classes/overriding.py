from nagini_contracts.contracts import *


class Source:
    def next(self, floor: int) -> int:
        Requires(floor >= 0)
        #:: ExpectedOutput(postcondition.violated:assertion.false)
        Ensures(Result() > floor)
        return floor + 1


class Faster(Source):
    def next(self, floor: int) -> int:
        Ensures(Result() > floor + 1)
        return super().next(floor) + 1


class Stuck(Source):
    def next(self, floor: int) -> int:
        Ensures(Result() >= floor)
        return floor


class Picky(Source):
    #:: ExpectedOutput(call.precondition:assertion.false)
    def next(self, floor: int) -> int:
        Requires(floor > 0)
        Ensures(Result() > floor)
        return floor + 1


class Tank:
    CAPACITY = 10

    def room(self) -> int:
        #:: ExpectedOutput(postcondition.violated:assertion.false)
        Ensures(Result() >= 10)
        return self.CAPACITY


class Flask(Tank):
    CAPACITY = 1


class Shape:
    @Pure
    @ContractOnly
    def sides(self) -> int:
        Ensures(Result() >= 3)


class Square(Shape):
    @Pure
    def sides(self) -> int:
        Ensures(Result() >= 3)
        return 4


def by_static_type(shape: Shape, square: Square) -> None:
    assert shape.sides() >= 3 and square.sides() == 4
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert shape.sides() == 4
