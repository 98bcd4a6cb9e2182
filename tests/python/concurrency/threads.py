from nagini_contracts.contracts import *
from nagini_contracts.obligations import MustTerminate
from nagini_contracts.thread import Thread


class Score:
    def __init__(self) -> None:
        Ensures(Acc(self.points) and self.points == 0)
        self.points = 0

    def add(self, points: int) -> None:
        Requires(Acc(self.points) and MustTerminate(1))
        Ensures(Acc(self.points) and self.points == Old(self.points) + points)
        self.points += points


def joined() -> None:
    score = Score()
    worker = Thread(target=score.add, args=(5,))
    worker.start(score.add)
    worker.join(score.add)
    assert score.points == 5
    #:: ExpectedOutput(assert.failed:assertion.false)
    assert score.points == 0


def races() -> None:
    score = Score()
    worker = Thread(target=score.add, args=(5,))
    worker.start(score.add)
    #:: ExpectedOutput(assignment.failed:insufficient.permission)
    score.points = 1


def started_twice() -> None:
    worker = Thread(target=Score().add, args=(5,))
    worker.start(Score.add)
    #:: ExpectedOutput(thread.start.failed:missing.start.permission)
    worker.start(Score.add)
