"""Standard streams, files and TCP sockets, as IO operations."""

import socket as _socket
import sys as _sys
from typing import IO as _IO

from ._ghost import holds as _holds
from .io_contracts import Place as _Place

Stream = _IO[str]
Socket = _socket.socket

stdin, stdout, stderr = _sys.stdin, _sys.stdout, _sys.stderr

open_file_io = read_line_io = write_io = close_file_io = _holds
listen_io = accept_io = receive_io = send_io = close_io = _holds


def open_file(start: _Place, path: str, mode: str) -> tuple[Stream, _Place]:
    return open(path, mode, encoding="utf-8"), start  # noqa: SIM115


def read_line(start: _Place, stream: Stream) -> tuple[str, _Place]:
    return stream.readline(), start


def write(start: _Place, stream: Stream, text: str) -> _Place:
    stream.write(text)
    return start


def close_file(start: _Place, stream: Stream) -> _Place:
    stream.close()
    return start


def listen(start: _Place, port: int) -> tuple[Socket, _Place]:
    return _socket.create_server(("localhost", port)), start


def accept(start: _Place, server: Socket) -> tuple[Socket, _Place]:
    return server.accept()[0], start


def receive(start: _Place, client: Socket) -> tuple[bytes, _Place]:
    return client.recv(65536), start


def send(start: _Place, client: Socket, data: bytes) -> _Place:
    client.sendall(data)
    return start


def close(start: _Place, socket: Socket) -> _Place:
    socket.close()
    return start
