"""An endless producer and its consumer. Each message carries the credit for the next, so no receive waits forever."""

from nagini_contracts.channel import Channel, MayReceive, MustSend
from nagini_contracts.contracts import *
from nagini_contracts.obligations import Level, WaitLevel
from nagini_contracts.thread import Thread


class Numbers(Channel[int]):
    @Predicate
    def invariant(self, message: int) -> bool:
        return message >= 0 and MayReceive(self, 1)


def produce(numbers: Numbers) -> None:
    Requires(MustSend(numbers, 1, 1))
    n = 0
    while True:
        Invariant(n >= 0 and MustSend(numbers, 1, 1))
        numbers.send(n)
        n += 1


def consume(numbers: Numbers) -> None:
    Requires(MayReceive(numbers, 1) and WaitLevel() < Level(numbers))
    while True:
        Invariant(MayReceive(numbers, 1) and WaitLevel() < Level(numbers))
        assert numbers.receive() >= 0


def main() -> None:
    numbers = Numbers()
    Thread(target=produce, args=(numbers,)).start(produce)
    consume(numbers)


def nobody_sends() -> None:
    numbers = Numbers()
    #:: ExpectedOutput(receive.failed:credit.missing)
    numbers.receive()


def stalls(numbers: Numbers) -> None:
    Requires(MustSend(numbers, 1, 1))
    #:: ExpectedOutput(leak_check.failed:loop_body.leaks_obligations)
    while True:
        Invariant(MustSend(numbers, 1, 1))
