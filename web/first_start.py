"""The captain's page before there is a station: what has been heard, and a form for what has not.

It runs in the process that will become the coordinator. So it uses the standard library's server, which
leaves none of aiohttp's memory behind.
"""

import hmac
import socketserver
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from broker.addresses import Address, check_port
from contest.errors import InputError
from contest.times import moment
from web.access import is_own_host, is_own_origin
from web.pages.assets import HEADERS, asset
from web.pages.render import page

_LONGEST_FORM = 4096


@dataclass(frozen=True)
class Progress:
    set_up: dict[str, dict[str, list[str]]]
    """The instructions for setting up the loggers, in the same form as `Status.set_up`."""
    loggers: list[str]
    learned: dict[str, str]
    """The call, the contest and the category, by their titles. One that is not known is empty."""
    remarks: list[str]
    firewall: list[str]


@dataclass(frozen=True)
class FirstStart:
    site: Address
    key: str
    """The key that the captain's page will have, so that the same URL works once the station is running."""
    progress: Callable[[], Progress]
    answer: Callable[[dict[str, str]], None]
    """A function that takes the form's values, and raises `InputError` if they cannot be used."""

    @contextmanager
    def serving(self) -> Iterator[None]:
        check_port(self.site, "--web")
        with _Server(self) as server:
            threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
            try:
                yield
            finally:
                server.shutdown()


class _Server(ThreadingHTTPServer):
    def __init__(self, first_start: FirstStart) -> None:
        self.first_start = first_start
        self.address_family = first_start.site.family
        super().__init__((first_start.site.host, first_start.site.port), _Handler)

    def server_bind(self) -> None:
        """Bind without looking up this PC's name, which can be slow on a network without the internet."""
        socketserver.TCPServer.server_bind(self)

    def handle_error(self, request: object, client_address: object) -> None:
        """Ignore an error in a request.

        Browsers often disconnect, and a traceback would spoil the questions in the terminal.
        """


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path = urlsplit(self.path).path
        if not self._is_from_own_page():
            self._send(403, b"Open this page by the address that multiop shows.", "text/plain")
        elif found := asset(path.removeprefix("/static/")):
            self._send(200, *found)
        elif path == "/first-start":
            progress = self.server.first_start.progress()
            piece = page("first_start_progress.html", progress=progress) if self._has_key() else ""
            self._send(200, piece.encode(), "text/html")
        else:
            self._show(200 if path == "/captain" and self._has_key() else 503, {})

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not (self._is_from_own_page() and self._has_key()):
            self._send(403, b"This needs the captain's key.", "text/plain")
        elif not (length.isdecimal() and int(length) <= _LONGEST_FORM):
            self._send(400, b"That is not what a page sends.", "text/plain")
        else:
            self._take(dict(parse_qsl(self.rfile.read(int(length)).decode(errors="replace"))))

    def log_message(self, format: str, *arguments: object) -> None:
        """Log nothing, because the URL of a request has the captain's key in it."""

    def _take(self, typed: dict[str, str]) -> None:
        try:
            self.server.first_start.answer(typed)
        except InputError as error:
            self._show(422, typed, str(error))
        else:
            self._show(200, typed)

    def _is_from_own_page(self) -> bool:
        host = self.headers.get("Host", "")
        own_name = self.server.first_start.site.host
        return is_own_host(host, own_name) and is_own_origin(self.headers.get("Origin"), host)

    def _has_key(self) -> bool:
        given = dict(parse_qsl(urlsplit(self.path).query)).get("key", "")
        return hmac.compare_digest(given.encode(), self.server.first_start.key.encode())

    def _show(self, code: int, typed: dict[str, str], error: str = "") -> None:
        html = page(
            "first_start.html",
            has_key=self._has_key(),
            progress=self.server.first_start.progress(),
            typed=typed,
            error=error,
            year=moment(time.time()).year,
        )
        self._send(code, html.encode(), "text/html")

    def _send(self, code: int, body: bytes, kind: str) -> None:
        self.send_response(code)
        headers = HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
