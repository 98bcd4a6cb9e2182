from nagini_contracts.contracts import *
from nagini_contracts.io_contracts import *


@IOOperation
def beep_io(start: Place, pitch: int, end: Place = Result()) -> bool:
    Terminates(True)


@ContractOnly
def beep(start: Place, pitch: int) -> Place:
    IOExists1(Place)(lambda end: (
        Requires(token(start, 1) and beep_io(start, pitch, end)),
        Ensures(token(end) and Result() == end),
    ))


@IOOperation
def chime_io(start: Place, end: Place = Result()) -> bool:
    Terminates(True)
    TerminationMeasure(2)
    return IOExists1(Place)(lambda middle: beep_io(start, 440, middle) and beep_io(middle, 880, end))


def chime(start: Place) -> Place:
    IOExists1(Place)(lambda end: (
        Requires(token(start, 2) and chime_io(start, end)),
        Ensures(token(end) and Result() == end),
    ))
    Open(chime_io(start))
    return beep(beep(start, 440), 880)


def out_of_order(start: Place) -> Place:
    Requires(token(start, 2))
    IOExists1(Place)(lambda end: Requires(chime_io(start, end)))
    Open(chime_io(start))
    #:: ExpectedOutput(call.precondition:insufficient.permission)
    return beep(start, 880)


@IOOperation
def siren_io(start: Place) -> bool:
    Terminates(True)
    TerminationMeasure(2)
    #:: ExpectedOutput(termination_check.failed:measure.non_decreasing)
    return IOExists1(Place)(lambda later: beep_io(start, 440, later) and siren_io(later))
