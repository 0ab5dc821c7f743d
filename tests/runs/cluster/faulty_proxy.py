"""An HTTP proxy on loopback, in front of the tests' S3 server. It is slow or faulty as a test asks."""

import re
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

_PIECE_BYTES = 2**15


@dataclass
class Fault:
    """What befalls the next `times` requests whose method and path match `pattern`. With -1, all of them."""

    pattern: str
    times: int = 1
    status: int | None = None
    """With `code`, the error that is answered. With neither this nor `cut_after`, the connection is closed."""
    code: str = ""
    committed: bool = False
    """Whether the server carries the request out first."""
    cut_after: int | None = None
    """The server's own answer breaks off after so many bytes of its body."""
    silence: float = 0.0
    """Seconds before the connection is closed."""
    only_if_absent: bool = False
    """Whether it strikes only where the server answers 404."""


class FaultyProxy(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.upstream = urlsplit(upstream).netloc
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.faults = []
        self.requests = []
        self.body_bytes_answered = 0
        self.bytes_per_second = None
        """The speed of the line, which all connections share."""
        self._line = threading.Lock()
        self._choosing = threading.Lock()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def inject(self, *arguments, **options):
        self.faults.append(Fault(*arguments, **options))
        return self.faults[-1]

    def fault_for(self, request):
        with self._choosing:
            self.requests.append(request)
            for fault in self.faults:
                if fault.times and re.search(fault.pattern, request):
                    fault.times -= 1
                    return fault
        return None

    def carry(self, piece):
        if self.bytes_per_second:
            with self._line:
                time.sleep(len(piece) / self.bytes_per_second)
        return piece


class _Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass

    def relay(self):
        size = int(self.headers.get("Content-Length", 0))
        starts = range(0, size, _PIECE_BYTES)
        body = b"".join(self.server.carry(self.rfile.read(min(_PIECE_BYTES, size - start))) for start in starts)
        if len(body) < size:
            raise ConnectionAbortedError
        fault = self.server.fault_for(f"{self.command} {self.path}")
        if fault is None or fault.committed or fault.only_if_absent or fault.cut_after is not None:
            status, headers, content = self._ask_upstream(body)
            if fault is None or (fault.only_if_absent and status != 404):
                return self._answer(status, headers, content)
            if fault.cut_after is not None:
                self._answer(status, headers, content[: fault.cut_after])
        if fault.status:
            error = f"<Error><Code>{fault.code}</Code></Error>".encode()
            return self._answer(fault.status, {"Content-Length": len(error)}, error)
        time.sleep(fault.silence)
        self.close_connection = True

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def _ask_upstream(self, body):
        # The Host header stays the proxy's, because it is signed.
        with closing(HTTPConnection(self.server.upstream)) as connection:
            connection.request(self.command, self.path, body, dict(self.headers))
            answer = connection.getresponse()
            content = answer.read()
        headers = {name: value for name, value in answer.getheaders() if name != "Transfer-Encoding"}
        return answer.status, {"Content-Length": len(content)} | headers, content

    def _answer(self, status, headers, content):
        self.send_response_only(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        for start in range(0, 0 if self.command == "HEAD" else len(content), _PIECE_BYTES):
            piece = content[start : start + _PIECE_BYTES]
            self.server.body_bytes_answered += self.wfile.write(self.server.carry(piece))
