"""SeedLink streams, and what is known of their channels now."""

import re
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Literal

from pydantic import Field

from app.model.metrics import Metric
from app.model.rows import Given, Row, Time
from app.model.sources import Selection
from core.errors import BadInput

PORT, TLS_PORT = 18000, 18500
AHEAD_S = 2.0
"""A sample that lies further in the future has a wrong time."""
STREAM_SUBJECT = "Stream "
"""With a stream's number, it stands for the station in the findings about its server."""
LiveStatus = Literal["silent", "flat", "partial", "late", "ahead", "unknown", "excused", "flowing"]
LATENCIES = {
    "data_latency": Metric("Data Latency", "s", "From a record's last sample to its arrival"),
    "feed_latency": Metric("Feed Latency", "s", "Since the newest record arrived"),
    "total_latency": Metric("Total Latency", "s", "The age of the newest sample"),
}
_ADDRESS = re.compile(r"([a-z0-9_][a-z0-9_.-]{0,199}|\[[0-9a-f:.]{2,45}\])(?::([0-9]{1,5}))?")


def stream_address(text: str) -> str:
    """As HOST:PORT."""
    if "@" in text:
        raise BadInput("put the user and password in the setting live.logins, not in the address")
    match = _ADDRESS.fullmatch(text.strip().lower())
    if not match or not 0 < (port := int(match[2] or PORT)) < 65536:
        raise BadInput(f"a SeedLink server's address looks like HOST:{PORT}")
    return f"{match[1]}:{port}"


class LiveLimits(Given):
    late_s: float = Field(300.0, gt=0, le=1e7)
    silent_s: float = Field(1800.0, gt=0, le=1e7)
    flat_s: float = Field(300.0, gt=0, le=1e7)
    lost_s: float = Field(60.0, gt=0, le=1e7)
    hold_s: float = Field(300.0, ge=0, le=1e7)
    flapping_s: float = Field(3600.0, ge=0, le=1e7)
    check_s: float = Field(5.0, ge=0.1, le=60)


class StreamOptions(Selection):
    tls: bool = False
    record_gb: float | None = Field(None, gt=0, le=1e6)
    """The cap on its recording, if it is recorded."""
    simulated: bool = False
    limits: LiveLimits | None = None
    """In place of the settings. The demo's feed has shorter ones."""


class Stream(Row):
    id: int
    address: str
    options: StreamOptions

    @property
    def subject(self) -> str:
        return f"{STREAM_SUBJECT}{self.id}"


@dataclass(slots=True)
class Pulse:
    """One channel. Times are POSIX seconds."""

    heard: float
    """When any record last came. For a channel that the server only lists, its last sample."""
    last_sample: float | None = None
    """The newest that did not lie in the future."""
    arrival: float | None = None
    """Of the newest sample."""
    span_s: float = 0.0
    """Of its usual record."""
    unbroken_since: float = 0.0
    steady: bool = False
    """It has run without a break for longer than a triggered channel does."""
    ahead_s: float = 0.0
    """Of its latest record, if that lay in the future."""
    ahead_since: float | None = None
    stuck_since: float | None = None
    stuck_at: float = 0.0
    railed: bool = False

    @property
    def known_until(self) -> float:
        """Or since when its time has been wrong."""
        return self.last_sample or self.ahead_since or self.heard

    def copy(self) -> "Pulse":
        return Pulse(*_PULSE_VALUES(self))


_PULSE_VALUES = attrgetter(*(each.name for each in fields(Pulse)))


@dataclass
class Link:
    """The connection to a server."""

    lost_since: float | None
    """None while it works."""
    answered: float = 0.0
    problem: str | None = None
    protocol: str | None = None
    refused: list[str] = field(default_factory=list)
    """Stations."""
    bad_packets: int = 0
    recording_problem: str | None = None
    recorded_bytes: int | None = None


@dataclass
class Snapshot:
    """All that is kept of a stream from one check to the next."""

    time: float
    good_until: float
    """If it has not been replaced by then, nothing watches the stream."""
    link: Link
    channels: dict[str, Pulse] = field(default_factory=dict)
    marks: dict[str, tuple[int, float]] = field(default_factory=dict)
    """Each station's last sequence number, and that record's time."""
    statuses: dict[str, LiveStatus] = field(default_factory=dict)
    """Of each station."""


@dataclass(slots=True)
class Tally:
    """Sums over a span of one channel, which add up to those of a longer span."""

    packets: int = 0
    data_sum_s: float = 0.0
    looks: int = 0
    feed_sum_s: float = 0.0
    total_sum_s: float = 0.0
    total_max_s: float = 0.0
    num_gaps: int = 0
    gap_s: float = 0.0
    flat_s: float = 0.0
    railed_s: float = 0.0


class StreamRow(Row):
    id: int
    address: str
    select: list[str]
    tls: bool
    state: Literal["connected", "lost", "unwatched"]
    """`unwatched` while no `serve` runs."""
    checked_at: Time | None
    problem: str | None
    protocol: str | None
    stations: int
    channels: int
    refused: list[str]
    """Stations that the server would not send."""
    bad_packets: int
    """Since the watch began."""
    record_gb: float | None
    recorded_gb: float | None
    simulated: bool


class LatencyRow(Row):
    id: str
    stream: int
    last_sample: Time | None
    """Null while all its samples have lain in the future."""
    data_latency_s: float | None
    """From that sample to its arrival. Null for a channel that the server only lists."""
    feed_latency_s: float | None
    """From that arrival to `as_of`."""
    total_latency_s: float | None
    as_of: Time
    """The stream's last check."""
    station_status: LiveStatus
    stuck_since: Time | None
    """Since when its samples have been constant, or on a rail."""
    simulated: bool


class LatencySpanRow(Row):
    """Ten minutes, an hour or a day of a channel. Latencies are means."""

    id: str
    start: Time
    end: Time
    packets: int
    """That brought newer samples."""
    data_latency_s: float | None
    feed_latency_s: float | None
    total_latency_s: float | None
    max_total_latency_s: float | None
    num_gaps: int
    gap_s: float
    flat_s: float
    railed_s: float
    simulated: bool
