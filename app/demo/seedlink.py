"""A small SeedLink server on loopback, of versions 3 and 4, for the demo and the tests.

It can be told to stall, to refuse, to hang up and to send garbage.
"""

import json
import re
import select
import socket
import ssl
import struct
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from itertools import islice
from typing import Any, Self
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from pymseed import DataEncoding, MS3Record, nslc2sourceid, sourceid2nslc

from app.model.times import iso, to_datetime

_V3_NUMBERS = 1 << 24
_OK = b"OK\r\n"
_NAME = "Stationwatch's simulated feed"
_TEXT_BYTES = 400


def pack(channel: str, start: float, rate_hz: float, samples: Any, version: int = 2) -> list[bytes]:
    """Counts as Steim-2 records of 512 bytes, or bytes as text."""
    is_text = isinstance(samples, bytes)
    record = MS3Record(512, DataEncoding.TEXT if is_text else DataEncoding.STEIM2)
    record.sourceid, record.formatversion = nslc2sourceid(*channel.split(".")), version
    record.starttime, record.samprate = round(start * 1e4) * 100_000, rate_hz
    data = samples if is_text else np.asarray(samples, np.int32)
    return list(record.generate(data, "t" if is_text else "i"))


@dataclass(frozen=True, slots=True)
class _Packet:
    station: str
    """NET_STA. Empty for bytes that are sent as they are."""
    location: str
    code: str
    number: int
    end: float
    payload: bytes


@dataclass
class _Request:
    station: str
    selectors: list[str] = field(default_factory=list)
    number: int | None = None
    since: float | None = None


class LoopbackServer:
    def __init__(
        self,
        version: int = 4,
        login: str | None = None,
        tls: ssl.SSLContext | None = None,
        ring: int = 100_000,
        first_number: int = 0,
    ) -> None:
        """`login` is what must follow AUTH, such as `USERPASS name secret`."""
        self.version, self.login, self.tls, self.port = version, login, tls, 0
        self.stalled, self.lists, self.refused = False, True, set[str]()
        self.commands: deque[str] = deque(maxlen=1000)
        self.clients: set[socket.socket] = set()
        self.streaming: set[socket.socket] = set()
        self.changed = threading.Condition()
        self.ring: deque[_Packet] = deque(maxlen=ring)
        self.published, self._first_number, self._numbers = 0, first_number, dict[str, int]()

    @property
    def address(self) -> str:
        return f"127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """After a stop, on the same port."""
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, args=(self._listener,), daemon=True).start()

    def stop(self) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def hang_up(self) -> None:
        for client in list(self.clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def forget(self) -> None:
        """As a server does that keeps its ring in memory."""
        with self.changed:
            self._first_number = 0
            self.ring.clear()
            self._numbers.clear()

    def publish(self, *records: bytes) -> None:
        with self.changed:
            for payload in records:
                record = MS3Record.parse(payload)
                network, name, location, code = sourceid2nslc(record.sourceid)
                station = f"{network}_{name}"
                number = self._numbers[station] = self.next_number(station)
                self._add(_Packet(station, location, code, number, record.endtime / 1e9, payload))

    def send_garbage(self, content: bytes) -> None:
        """To the clients that are connected now."""
        with self.changed:
            self._add(_Packet("", "", "", 0, 0, content))

    def next_number(self, station: str) -> int:
        return self._numbers.get(station, self._first_number - 1) + 1

    def _add(self, packet: _Packet) -> None:
        self.ring.append(packet)
        self.published += 1
        self.changed.notify_all()

    def _accept(self, listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                client, _ = listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with suppress(OSError, ValueError, IndexError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client = self.tls.wrap_socket(client, server_side=True) if self.tls else client
            self.clients.add(client)
            _Talk(self, client).run()
        self.clients.discard(client)
        self.streaming.discard(client)
        client.close()


class _Talk:
    def __init__(self, server: LoopbackServer, client: socket.socket) -> None:
        self._server, self._client, self._unread = server, client, b""
        self._v4, self._admitted = False, server.login is None
        self._requests: list[_Request] = []
        self._wanted: dict[tuple[str, str, str], bool] = {}
        self._sent: int | None = None
        """How many of the published packets have been dealt with. None until END."""

    def run(self) -> None:
        server = self._server
        while True:
            for line in self._lines(0.05 if self._sent is None else 0):
                server.commands.append(line)
                self._client.sendall(b"" if server.stalled else self._answer(*line.split()))
            if self._sent is not None:
                with server.changed:
                    if server.stalled or server.published == self._sent:
                        server.changed.wait(0.05)
                    if server.stalled:
                        continue
                    new = list(islice(reversed(server.ring), server.published - self._sent))
                    self._sent = server.published
                self._client.sendall(b"".join(map(self._framed, reversed(new))))

    def _lines(self, wait_s: float) -> list[str]:
        """A command ends with CR, LF or both."""
        if select.select([self._client], [], [], wait_s)[0]:
            if not (more := self._client.recv(65536)):
                raise ConnectionError
            self._unread += more
        *lines, self._unread = re.split(rb"[\r\n]", self._unread)
        return [line.decode() for line in lines if line.strip()]

    def _answer(self, verb: str, *words: str) -> bytes:
        server = self._server
        match verb.upper():
            case "HELLO":
                offers = "SLPROTO:4.0 " * (server.version == 4) + "SLPROTO:3.1 NSWILDCARD"
                release = "4.0" if server.version == 4 else "3.1"
                return f"SeedLink v{release} (loopback) :: {offers}\r\n{_NAME}\r\n".encode()
            case "SLPROTO" if server.version == 4:
                self._v4 = True
            case "USERAGENT" if self._v4:
                pass
            case "AUTH" if self._v4:
                self._admitted = " ".join(words) == server.login
                return _OK if self._admitted else self._error(f"AUTH not {' '.join(words)}")
            case "INFO" if server.lists or words[0].upper() == "ID":
                return self._info(words[0].upper() != "ID")
            case "STATION":
                station = words[0] if self._v4 else f"{words[1]}_{words[0]}"
                if not self._admitted or station in server.refused:
                    return self._error("UNAUTHORIZED not for you")
                self._requests.append(_Request(station))
            case "SELECT" if self._requests:
                self._requests[-1].selectors += words
            case "DATA" if self._requests:
                if words:
                    number = 0 if words[0] == "ALL" else int(words[0], 10 if self._v4 else 16)
                    if not self._v4 and number >= _V3_NUMBERS:
                        return self._error("")
                    self._requests[-1].number = number
                if words[1:] and not self._v4:
                    since = datetime.strptime(words[1], "%Y,%m,%d,%H,%M,%S").replace(tzinfo=UTC)
                    self._requests[-1].since = since.timestamp()
            case "END":
                return self._backlog()
            case "BYE":
                raise ConnectionError
            case _:
                return self._error("UNSUPPORTED no such command")
        return _OK

    def _error(self, words: str) -> bytes:
        return f"ERROR {words}\r\n".encode() if self._v4 else b"ERROR\r\n"

    def _backlog(self) -> bytes:
        """From the number asked for; in version 3, if the ring lacks it, from the time."""
        with self._server.changed:
            self._sent, held = self._server.published, self._by_station()
            following = {station: self._server.next_number(station) for station in held}
        self._server.streaming.add(self._client)
        due: list[_Packet] = []
        for station, own in held.items():
            if not (request := self._request(station)) or request.number is None:
                continue
            numbers = [
                *(each.number % _V3_NUMBERS for each in own),
                following[station] % _V3_NUMBERS,
            ]
            if self._v4:
                due += [each for each in own if each.number >= request.number]
            elif request.number in numbers:
                due += own[numbers.index(request.number) :]
            elif request.since:
                due += [each for each in own if each.end >= request.since]
        return b"".join(map(self._framed, due))

    def _by_station(self) -> dict[str, list[_Packet]]:
        held: dict[str, list[_Packet]] = {}
        with self._server.changed:
            for packet in (each for each in self._server.ring if each.station):
                held.setdefault(packet.station, []).append(packet)
        return held

    def _request(self, station: str) -> _Request | None:
        matching = (each for each in self._requests if fnmatchcase(station, each.station))
        return None if station in self._server.refused else next(matching, None)

    def _framed(self, packet: _Packet) -> bytes:
        if not packet.station:
            return packet.payload
        if (key := (packet.station, packet.location, packet.code)) not in self._wanted:
            request = self._request(packet.station)
            self._wanted[key] = request is not None and (
                not request.selectors or any(self._selects(s, packet) for s in request.selectors)
            )
        if not self._wanted[key]:
            return b""
        if not self._v4:
            return b"SL%06X" % (packet.number % _V3_NUMBERS) + packet.payload
        format = b"3D" if packet.payload.startswith(b"MS\x03") else b"2D"
        return v4_packet(format, packet.number, packet.station.encode(), packet.payload)

    def _selects(self, selector: str, packet: _Packet) -> bool:
        pattern = selector.partition(".")[0]
        if self._v4:
            return fnmatchcase("_".join([packet.location, *packet.code]), pattern)
        return fnmatchcase(f"{packet.location:-<2}{packet.code}", f"{pattern:?>5}")

    def _info(self, with_streams: bool) -> bytes:
        held = self._by_station() if with_streams else {}
        about = {"software": "SeedLink (loopback)", "organization": _NAME}
        if self._v4:
            listed = {"station": list(_as_json(held))} if with_streams else {}
            return v4_packet(b"JI", 0, b"", json.dumps(about | listed).encode())
        text = b'<?xml version="1.0"?>' + tostring(_as_xml(about, held))
        starts = range(0, len(text), _TEXT_BYTES)
        return b"".join(
            (b"SLINFO  " if at == starts[-1] else b"SLINFO *")
            + pack("SL.INFO..INF", 0, 0, text[at : at + _TEXT_BYTES])[0]
            for at in starts
        )


def v4_packet(format: bytes, number: int, station: bytes, payload: bytes) -> bytes:
    header = struct.pack("<IQB", len(payload), number, len(station))
    return b"SE" + format + header + station + payload


def _last_of_each(packets: list[_Packet]) -> list[_Packet]:
    return list({(each.location, each.code): each for each in packets}.values())


def _as_json(held: dict[str, list[_Packet]]) -> Iterator[dict[str, Any]]:
    for station, own in held.items():
        streams = [
            {"id": "_".join([p.location, *p.code]), "subformat": "D", "end_time": iso(p.end)}
            for p in _last_of_each(own)
        ]
        numbers = {"start_seq": own[0].number, "end_seq": own[-1].number + 1}
        yield {"id": station, **numbers, "stream": streams}


def _as_xml(about: dict[str, str], held: dict[str, list[_Packet]]) -> Element:
    root = Element("seedlink", about)
    for station, own in held.items():
        network, name = station.split("_")
        first, last = (f"{own[at].number % _V3_NUMBERS:06X}" for at in (0, -1))
        entry = SubElement(root, "station", name=name, network=network)
        entry.attrib |= {"begin_seq": first, "end_seq": last}
        for each in _last_of_each(own):
            end = f"{to_datetime(each.end):%Y/%m/%d %H:%M:%S.%f}"[:-2]
            codes = {"location": each.location, "seedname": each.code}
            SubElement(entry, "stream", codes, type="D", end_time=end)
    return root
