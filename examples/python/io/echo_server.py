"""An echo server that is proved to answer each client, with what it sent, before it closes the connection.

Logging is optional, and may come before or after the answer. The server never ends, yet always makes progress.
"""

from nagini_contracts.contracts import *
from nagini_contracts.io_builtins import Join, NoOp, Split, join_io, no_op_io, split_io
from nagini_contracts.io_contracts import *
from nagini_contracts.streams import *


@IOOperation
def answer_io(start: Place, client: Socket, data: bytes, end: Place = Result()) -> bool:
    return IOExists4(Place, Place, Place, Place)(lambda to_send, to_log, sent, logged: (
        split_io(start, to_send, to_log)
        and send_io(to_send, client, data, sent)
        and write_io(to_log, stderr, "served", logged)
        and no_op_io(to_log, logged)
        and join_io(sent, logged, end)
    ))


@IOOperation
def serve_io(start: Place, server: Socket) -> bool:
    return IOExists6(Socket, bytes, Place, Place, Place, Place)(lambda client, data, accepted, read, answered, closed: (
        accept_io(start, server, client, accepted)
        and receive_io(accepted, client, data, read)
        and answer_io(read, client, data, answered)
        and close_io(answered, client, closed)
        and serve_io(closed, server)
    ))


def serve(now: Place, server: Socket, verbose: bool) -> None:
    Requires(token(now, 2) and serve_io(now, server))
    while True:
        Invariant(token(now, 1) and serve_io(now, server))
        Open(serve_io(now, server))
        client, now = accept(now, server)
        data, now = receive(now, client)
        Open(answer_io(now, client, data))
        to_send, to_log = Split(now)
        logged = write(to_log, stderr, "served") if verbose else NoOp(to_log)
        now = close(Join(send(to_send, client, data), logged), client)


def answers_something_else(now: Place, server: Socket) -> None:
    Requires(token(now, 2) and serve_io(now, server))
    Open(serve_io(now, server))
    client, now = accept(now, server)
    data, now = receive(now, client)
    Open(answer_io(now, client, data))
    to_send, to_log = Split(now)
    #:: ExpectedOutput(call.precondition:insufficient.permission)
    send(to_send, client, b"hello")


def hangs_up(now: Place, server: Socket) -> None:
    Requires(token(now, 2) and serve_io(now, server))
    Open(serve_io(now, server))
    client, now = accept(now, server)
    data, now = receive(now, client)
    #:: ExpectedOutput(call.precondition:insufficient.permission)
    close(now, client)


def idles(now: Place, server: Socket) -> None:
    Requires(token(now, 2) and serve_io(now, server))
    while True:
        #:: ExpectedOutput(invariant.not.preserved:insufficient.permission)
        Invariant(token(now, 1) and serve_io(now, server))
