"""As much of S3 as a run needs: one bucket, in memory, with no check of signatures.

It sends objects without copying or hashing them, so as to leave the cores to roclake.
"""

import itertools
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from loopback import LoopbackServer

BUCKET = "lake"


@dataclass(frozen=True)
class Stored:
    content: bytes
    tag: str


class S3Server(LoopbackServer):
    def __init__(self) -> None:
        super().__init__(Handler)
        self.objects: dict[str, Stored] = {}
        self.requests = 0
        self.lock = threading.Lock()
        self._versions = itertools.count()

    def put(self, key: str, content: bytes) -> Stored:
        self.objects[key] = Stored(content, f'"{next(self._versions):032x}"')
        return self.objects[key]

    def listing(self, prefix: str, delimiter: str) -> str:
        """All on one page."""
        entries = {}
        for key, stored in sorted(self.objects.copy().items()):
            if not key.startswith(prefix):
                continue
            if delimiter and delimiter in (rest := key.removeprefix(prefix)):
                folder = escape(prefix + rest.partition(delimiter)[0] + delimiter)
                entries[folder] = f"<CommonPrefixes><Prefix>{folder}</Prefix></CommonPrefixes>"
            else:
                entries[key] = (
                    f"<Contents><Key>{escape(key)}</Key><Size>{len(stored.content)}</Size>"
                    f"<ETag>{stored.tag}</ETag>"
                    "<LastModified>2026-01-01T00:00:00Z</LastModified></Contents>"
                )
        return f"<ListBucketResult>{''.join(sorted(entries.values()))}</ListBucketResult>"


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: S3Server

    def parse_request(self) -> bool:
        if not super().parse_request():
            return False
        url = urlsplit(self.path)
        self.key = unquote(url.path).removeprefix(f"/{BUCKET}").removeprefix("/")
        self.query = dict(parse_qsl(url.query, keep_blank_values=True))
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with self.server.lock:
            self.server.requests += 1
        return True

    def do_GET(self) -> None:
        if "list-type" in self.query:
            prefix, delimiter = self.query.get("prefix", ""), self.query.get("delimiter", "")
            return self.answer(HTTPStatus.OK, self.server.listing(prefix, delimiter).encode())
        stored = self.server.objects.get(self.key)
        if stored is None:
            return self.answer(HTTPStatus.NOT_FOUND, b"<Error><Code>NoSuchKey</Code></Error>")
        if not self.conditions_hold(stored):
            return self.answer(HTTPStatus.PRECONDITION_FAILED)
        headers = {"ETag": stored.tag, "Last-Modified": "Thu, 01 Jan 2026 00:00:00 GMT"}
        if "Range" not in self.headers:
            return self.answer(HTTPStatus.OK, stored.content, headers)
        size = len(stored.content)
        first, last = self.headers["Range"].removeprefix("bytes=").split("-")
        start = int(first) if first else max(size - int(last), 0)
        end = min(int(last) + 1, size) if first and last else size
        headers["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
        self.answer(HTTPStatus.PARTIAL_CONTENT, memoryview(stored.content)[start:end], headers)

    do_HEAD = do_GET

    def do_PUT(self) -> None:
        with self.server.lock:
            allowed = self.conditions_hold(self.server.objects.get(self.key))
            headers = {"ETag": self.server.put(self.key, self.body).tag} if allowed else {}
        self.answer(HTTPStatus.OK if allowed else HTTPStatus.PRECONDITION_FAILED, b"", headers)

    def do_POST(self) -> None:
        if "delete" not in self.query:
            return self.answer(HTTPStatus.BAD_REQUEST, b"this server has no multipart uploads")
        keys = [key.text or "" for key in ElementTree.fromstring(self.body).findall(".//{*}Key")]
        for key in keys:
            self.server.objects.pop(key, None)
        deleted = "".join(f"<Deleted><Key>{escape(key)}</Key></Deleted>" for key in keys)
        self.answer(HTTPStatus.OK, f"<DeleteResult>{deleted}</DeleteResult>".encode())

    def conditions_hold(self, stored: Stored | None) -> bool:
        if self.headers.get("If-None-Match") == "*":
            return stored is None
        wanted = self.headers.get("If-Match")
        return wanted is None or (stored is not None and wanted == stored.tag)

    def answer(
        self,
        status: HTTPStatus,
        body: bytes | memoryview = b"",
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.send_response_only(status)
        for name, value in {"Content-Length": str(len(body)), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        if body and self.command != "HEAD":
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass
