"""Servers that only this machine can reach."""

import socket
import sys
import threading
from socketserver import BaseRequestHandler, ThreadingTCPServer
from typing import Any, Self

HOST = "127.0.0.1"


class LoopbackServer(ThreadingTCPServer):
    """Serves on a free port, with a thread for each connection, during a `with` block."""

    daemon_threads = True
    request_queue_size = 1024  # a connection that finds the queue full waits a whole second

    def __init__(self, handler: type[BaseRequestHandler]) -> None:
        super().__init__((HOST, 0), handler)
        self.port = self.server_address[1]

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a client may hang up at any time
            super().handle_error(request, client_address)


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])
