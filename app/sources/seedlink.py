"""One connection to a SeedLink server, of version 3 or 4."""

import ipaddress
import logging
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from pymseed import sourceid2nslc
from seedlink_client import Protocol, SeedLink, SeedLinkAuthError, SeedLinkError, SeedLinkPacket
from seedlink_client import protocol as wire

from app.model.codes import channel_id, matches_pattern, station_of
from app.model.live import StreamOptions, stream_address
from app.model.times import iso, parse_time
from app.settings import Login
from app.sources.fdsn.secrets import without_secrets
from core.errors import BadInput, Unavailable

_V3_NUMBERS, _V3_RECORD_BYTES = 1 << 24, 512
_OVERLAP_S = 120.0
"""A server that has lost a number goes by the time, in which a station's channels differ."""
_LONGEST_CAUSE = 200
# It logs each command, the password among them, and whatever the server answers.
logging.getLogger("seedlink_client").setLevel(logging.CRITICAL)


@dataclass
class Listing:
    """What a server says that it holds."""

    numbers: dict[str, tuple[int, int]] = field(default_factory=dict)
    """Each station's first and last sequence number; zeros where they are not given."""
    ends: dict[str, float] = field(default_factory=dict)
    """Each channel's last sample."""


class Session(SeedLink):
    """Beyond the library: a refused station or a bad packet costs only itself, any answer is a
    sign of life, and the caller is asked between packets."""

    def __init__(
        self, address: str, options: StreamOptions, logins: Sequence[Login], timeout_s: float
    ) -> None:
        host, _, port = address.rpartition(":")
        login = next((each for each in logins if stream_address(each.service) == address), None)
        given = (login.token, login.password) if login else ()
        self._secrets = [each.get_secret_value().strip() for each in given if each]
        auth: Any = login and (self._secrets[0] if login.token else (login.user, self._secrets[0]))
        super().__init__(
            host.strip("[]"),
            int(port),
            timeout=timeout_s,
            tls=options.tls,
            keepalive=timeout_s / 2,
            idle_timeout=math.inf,
            clientname="Stationwatch",
            clientversion=version("stationwatch"),
            auth=auth,
        )
        self._options = options
        self.refused: list[str] = []
        self.asked_by_name = False
        """A station that the server gains will not come on this connection."""
        self.on_answer: Callable[[], object] = lambda: None
        self.on_wait: Callable[[], object] = lambda: None
        """It ends the session by raising."""

    def open(self) -> None:
        if self._secrets and not self._options.tls and not _is_local(self.host):
            raise Unavailable("a login is sent only over TLS; add the stream again with --tls")
        self.connect()

    def listing(self) -> Listing:
        """Of the selection. Entries that cannot be read are passed over."""
        answer, listing = self.info_dict("STREAMS"), Listing()
        for entry in answer.get("seedlink", answer).get("station", ()):
            codes = entry["id"].split("_") if "id" in entry else [entry["network"], entry["name"]]
            with suppress(BadInput, TypeError):
                station = station_of(channel_id(codes[0], codes[-1], "", "Z"))
                if any(matches_pattern(station, each) for each in self._patterns):
                    listing.numbers[station] = _numbers(entry)
                    listing.ends |= self._ends(station, entry.get("stream", ()))
        return listing

    def packets(
        self, listing: Listing, known: set[str], marks: Mapping[str, tuple[int, float]]
    ) -> Iterator[SeedLinkPacket]:
        """Stations are asked for by name, since a pattern resumes all from one number."""
        patterns = {station_of(each) for each in self._patterns}
        wild = {each for each in patterns if set(each) & set("*?")}
        names = (patterns - wild) | known | listing.numbers.keys()
        # Only version 4 says which of two requests for one station counts.
        self.asked_by_name = bool(wild and listing.numbers and self.protocol is Protocol.V3)
        for station in sorted(names if self.asked_by_name else names | wild):
            number, since = self._resumption(marks.get(station), listing.numbers.get(station))
            own = (each for each in self._patterns if matches_pattern(station, each))
            # A station may match two patterns, and is served by the first.
            selectors = _selectors(list(own) if station in names else self._patterns)
            self.add_stream(station.replace(".", "_"), selectors, number, timestamp=since)
        self.negotiate()
        return self.collect(reconnect=False)

    def cause(self, error: Exception) -> str:
        """In words, without the address or the login."""
        inner = error.__cause__
        if isinstance(error, SeedLinkAuthError):
            words = f"it refuses the login ({error})"
        elif isinstance(inner, TimeoutError):
            words = "it does not answer in time"
        elif isinstance(inner, OSError):
            words = getattr(inner, "verify_message", None) or inner.strerror or str(inner)
            words = f"TLS failed ({words})" if hasattr(inner, "library") else words.lower()
        elif isinstance(error, Unavailable):
            words = str(error)
        elif str(error) == "Connection closed":
            words = "it closed the connection"
        elif str(error) == "No stations accepted":
            words = "it refuses every selected station"
        else:
            words = f"it sent what is no SeedLink, or an error ({error})"
        words = without_secrets(words, self._secrets)[:_LONGEST_CAUSE]
        return "".join(each if each.isprintable() else " " for each in words)

    @property
    def _patterns(self) -> list[str]:
        return self._options.select or ["*.*.*.*"]

    def _ends(self, station: str, streams: Sequence[Mapping[str, str]]) -> dict[str, float]:
        ends = {}
        for each in streams:
            with suppress(BadInput, KeyError, ValueError):
                if "id" in each:
                    channel = channel_of(f"FDSN:{station.replace('.', '_')}_{each['id']}")
                else:
                    network, name = station.split(".")
                    channel = channel_id(network, name, each["location"], each["seedname"])
                if each.get("type", each.get("subformat", "D")) == "D":
                    ends[channel] = parse_time(each["end_time"].replace("/", "-"))
        return {channel: end for channel, end in ends.items() if self._options.selects(channel)}

    def _resumption(
        self, mark: tuple[int, float] | None, held: tuple[int, int] | None
    ) -> tuple[int | None, str | None]:
        if not mark:
            return None, None
        number, moment = mark
        if held and self._options.record_gb and held[0] <= held[1] < number and held[1]:
            number = held[0] - 1  # The server has begun its numbers anew.
        if self.protocol is Protocol.V3:
            number = (number + 1) % _V3_NUMBERS - 1
        return number, iso(math.floor(moment - _OVERLAP_S))

    def _send_command(self, cmd: Any) -> Any:
        try:
            answer = super()._send_command(cmd)
        except SeedLinkError as error:
            if cmd.role != "station" or not error.code or not self.is_connected:
                raise
            answer = wire.SeedLinkResponse(status="ERROR", code=error.code, message=None)
        if cmd.role == "station":
            self.refused += [cmd.stream_id.replace("_", ".")] * (not answer)
            self.on_wait()
        return answer

    def _recv_frame(self) -> Any:
        frame = super()._recv_frame()
        if self._streaming and frame:
            self.on_answer()
        return frame

    def _recv_frame_v3(self) -> Any:
        header = wire.parse_header_v3(self._take(wire.HEADSIZE_V3))
        try:
            payload = self._read_mseed_payload()
        except SeedLinkError:
            payload = self._take(_V3_RECORD_BYTES)  # Raises again if the connection has failed.
        try:
            return wire.decode_frame_v3(header, payload)
        except (SeedLinkError, ValueError):
            return _spoilt()

    def _recv_frame_v4(self) -> Any:
        try:
            return super()._recv_frame_v4()
        except UnicodeDecodeError:
            header = wire.parse_header_v4(self._take(wire.HEADSIZE_V4))
            self._take(header.station_id_length + header.payload_length)
            return _spoilt()

    def _poll_readable(self, timeout: float) -> bool:
        self.on_wait()
        return bool(super()._poll_readable(min(timeout, self._keepalive or timeout)))


def channel_of(source_id: str) -> str:
    return channel_id(*sourceid2nslc(source_id))


def _spoilt() -> Any:
    """In place of a bad packet. Hanging up would only bring it again."""
    return wire._RawFrame(
        station_id="",
        seqnum=None,
        payload_format=wire.FORMAT_MSEED2,
        payload_subformat="D",
        payload=bytes(_V3_RECORD_BYTES),
        info_continues=False,
    )


def _numbers(entry: Mapping[str, Any]) -> tuple[int, int]:
    with suppress(KeyError, ValueError):
        if "id" in entry:
            return int(entry["start_seq"]), int(entry["end_seq"])
        return int(entry["begin_seq"], 16), int(entry["end_seq"], 16)
    return 0, 0


def _selectors(patterns: Sequence[str]) -> list[str]:
    """They may take more than the patterns, which are applied again to what comes."""
    selectors = set()
    for pattern in patterns:
        location, code = pattern.split(".")[2:]
        code = code.replace("*", "?" * (4 - len(code))) if code.count("*") == 1 else code
        if not re.fullmatch(r"[A-Z0-9?]{3}", code) or code == "???":
            return []
        selectors.add(location * bool(re.fullmatch("[A-Z0-9]{2}", location)) + code)
    return sorted(selectors)


def _is_local(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
