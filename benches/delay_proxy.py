"""A proxy that holds each HTTP request back, as the distance to an object store would."""

import contextlib
import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable
from socketserver import BaseRequestHandler

from loopback import HOST, LoopbackServer

CHUNK = 1 << 20


class DelayProxy(LoopbackServer):
    def __init__(self, server_port: int, delay: float) -> None:
        super().__init__(Relay)
        self.server_port = server_port
        self.delay = delay
        self.requests = 0
        self.lock = threading.Lock()


class Relay(BaseRequestHandler):
    """In HTTP/1.1 the two ends take turns, so a request is whatever follows an answer."""

    server: DelayProxy

    def handle(self) -> None:
        answered = threading.Event()
        answered.set()

        def hold_new_request() -> None:
            if answered.is_set():
                answered.clear()
                with self.server.lock:
                    self.server.requests += 1
                time.sleep(self.server.delay)

        with socket.create_connection((HOST, self.server.server_port)) as upstream:
            answers = threading.Thread(
                target=forward, args=(upstream, self.request, answered.set), daemon=True
            )
            answers.start()
            forward(self.request, upstream, hold_new_request)
            answers.join()


def forward(source: socket.socket, sink: socket.socket, before_sending: Callable[[], None]) -> None:
    """Until either end closes. The bytes go through a pipe, and so never leave the kernel."""
    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    reader, writer = os.pipe()
    with contextlib.suppress(PermissionError):  # a user's pipes share a quota
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, CHUNK)
    with contextlib.suppress(ConnectionError):
        while waiting := os.splice(source.fileno(), writer, CHUNK):
            before_sending()
            while waiting:
                waiting -= os.splice(reader, sink.fileno(), waiting)
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_WR)
    os.close(reader)
    os.close(writer)
