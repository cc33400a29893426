"""An FDSN server on loopback that serves files through ObsPy, and misbehaves on request."""

import hashlib
import io
import re
import socket
import struct
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import obspy

ALLOWED = {
    "station": {"network", "station", "location", "channel", "starttime", "level"},
    "dataselect": {"network", "station", "location", "channel", "starttime", "endtime"},
    "event": {"starttime", "endtime", "minmagnitude", "latitude", "longitude", "maxradius"},
}


@dataclass
class Asked:
    service: str
    query: dict
    method: str = "query"
    time: float = field(default_factory=time.monotonic)

    @property
    def span(self):
        return [obspy.UTCDateTime(self.query[name]) for name in ("starttime", "endtime")]


class Centre:
    """`answer` may return (status, body, headers), "reset", or None for the proper answer.

    With a `login`, its password is also the bearer token, which is read at `bearer_at` alone, and
    the pair is what `auth` gives for the `eida_token`. Others get the `stranger` answer at `query`.
    """

    def __init__(self, stream=None, inventory=None, catalog=None):
        self.stream, self.inventory, self.catalog = stream, inventory, catalog
        self.answer = lambda asked: None
        self.login, self.generous = None, False
        self.bearer_at, self.eida_token, self.stranger = "query", None, (403,)
        self.asked, self.open, self.most_open = [], 0, 0

    def unhurried(self, **settings):
        """The `[fdsn]` settings for a test that is not about waiting."""
        limit = {"service": self.url, "per_second": 1e4}
        return {"first_wait_s": 0.01, "rate_limits": [limit], **settings}

    def of(self, service):
        return [asked for asked in self.asked if asked.service == service]

    @contextmanager
    def serving(self):
        with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
            server.centre, server.counting = self, threading.Lock()
            server.handle_error = lambda *_: None  # A client that timed out has hung up.
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            self.url = f"http://127.0.0.1:{server.server_port}"
            yield self
            server.shutdown()

    def content(self, asked):
        query, body = asked.query, io.BytesIO()
        codes = {n: query.get(n, "*").replace("--", "") for n in ("network", "station", "location")}
        if asked.service == "station":
            found = self.inventory.select(**codes, channel=query.get("channel", "*"))
            found = self.inventory if self.generous else found
            found.write(body, "STATIONXML", level=query.get("level", "station"))
        elif asked.service == "event":
            found = self.catalog.filter(
                *(f"time {s} {t}" for s, t in zip((">=", "<="), asked.span, strict=True))
            )
            found = self.catalog if self.generous else found
            found.write(body, "QUAKEML")
        else:
            found = self.stream
            if not self.generous:
                parts = (found.select(**codes, channel=c) for c in query["channel"].split(","))
                found = sum(parts, obspy.Stream()).slice(*asked.span, nearest_sample=False)
            if found:
                found.write(body, "MSEED")
        return body.getvalue() if len(found) else b""


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        centre = self.server.centre
        with self.server.counting:
            centre.open += 1
            centre.most_open = max(centre.most_open, centre.open)
        answer = self._answer(centre)
        with self.server.counting:
            centre.open -= 1
        if answer == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return
        status, body, headers = (*answer, *(b"", {})[len(answer) - 1 :])
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def _answer(self, centre):
        address = urlsplit(self.path)
        route = re.fullmatch(
            r"/fdsnws/(station|dataselect|event)/1/(query|queryauth|auth)", address.path
        )
        if not route:
            return (404,)
        asked = Asked(route[1], dict(parse_qsl(address.query)), route[2])
        centre.asked.append(asked)
        if asked.method == "auth":
            posted = self.rfile.read(int(self.headers["Content-Length"])).decode()
            if posted != centre.eida_token:
                return 400, f"token is expired: {posted}".encode()
            return centre.answer(asked) or (200, ":".join(centre.login).encode())
        if asked.query.keys() - ALLOWED[asked.service]:
            return 400, b"unknown parameter"
        if answer := self._refusal(centre, asked) or centre.answer(asked):
            return answer
        with self.server.counting:  # ObsPy's miniSEED writer is not safe in threads.
            body = centre.content(asked)
        return (200, body) if body else (204,)

    def _refusal(self, centre, asked):
        if not centre.login or asked.service != "dataselect":
            return None
        has_token = self.headers.get("Authorization") == f"Bearer {centre.login[1]}"
        if has_token and asked.method == centre.bearer_at:
            return None
        if asked.method == "query":
            return centre.stranger
        if self._logged_in(*centre.login):
            return None
        digest = 'Digest realm="FDSN", nonce="n", qop="auth"'
        return 401, b"", {"WWW-Authenticate": digest if centre.bearer_at == "query" else "Bearer"}

    def _logged_in(self, user, password):
        """RFC 2617's digest."""
        header = self.headers.get("Authorization", "")
        said = {k: a or b for k, a, b in re.findall(r'(\w+)=(?:"([^"]*)"|([^,\s]*))', header)}

        def md5(*parts):
            return hashlib.md5(":".join(parts).encode()).hexdigest()

        return said.get("response") == md5(
            md5(user, "FDSN", password),
            *(said.get(name, "") for name in ("nonce", "nc", "cnonce", "qop")),
            md5("GET", self.path),
        )
