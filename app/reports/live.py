"""The streams and their channels as of their last checks."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from app.model.codes import as_scope, belongs_to, station_of
from app.model.live import (
    LATENCIES,
    LatencyRow,
    Link,
    LiveStatus,
    Pulse,
    Snapshot,
    Stream,
    StreamRow,
)
from app.model.rows import rounded
from app.model.times import to_datetime
from app.reports.health import Gauge
from app.store.database import Connection
from app.store.streams import all_streams, load_snapshots

_ORDER: tuple[LiveStatus, ...] = get_args(LiveStatus)


@dataclass(frozen=True)
class LiveStation:
    id: str
    status: LiveStatus
    age_s: float | None
    """Of its newest sample."""
    simulated: bool


class LiveState:
    def __init__(self, connection: Connection) -> None:
        snapshots, self.now = load_snapshots(connection), time.time()
        self._streams = [
            (stream, snapshots.get(stream.id) or Snapshot(0, 0, Link(None)))
            for stream in all_streams(connection)
        ]

    def streams(self) -> list[StreamRow]:
        return [self._stream(*each) for each in self._streams]

    def latencies(self, code: str | None = None) -> list[LatencyRow]:
        """A channel that several streams carry is given by the one with its newest sample."""
        scope = as_scope(code or "")
        return [
            LatencyRow(
                id=channel,
                stream=stream.id,
                last_sample=to_datetime(last) if (last := pulse.last_sample) else None,
                data_latency_s=_since(pulse.arrival, last),
                feed_latency_s=_since(snapshot.time, pulse.arrival),
                total_latency_s=_since(snapshot.time, last),
                as_of=to_datetime(snapshot.time),
                station_status=self._status(snapshot, station_of(channel)),
                stuck_since=to_datetime(pulse.stuck_since) if pulse.stuck_since else None,
                simulated=stream.options.simulated,
            )
            for channel, (pulse, stream, snapshot) in sorted(self._newest().items())
            if not scope or belongs_to(channel, scope)
        ]

    def stations(self) -> list[LiveStation]:
        """Those in trouble first."""
        channels = defaultdict(list)
        for channel, each in self._newest().items():
            channels[station_of(channel)].append(each)
        stations = []
        for id, own in channels.items():
            pulse, stream, snapshot = max(own, key=lambda each: each[0].last_sample or 0)
            age_s = _since(snapshot.time if self._is_current(snapshot) else None, pulse.last_sample)
            status = self._status(snapshot, id)
            stations.append(LiveStation(id, status, age_s, stream.options.simulated))
        return sorted(stations, key=lambda each: (_ORDER.index(each.status), each.id))

    def channels(self) -> list[str]:
        return sorted(self._newest())

    def gauges(self) -> Iterator[Gauge]:
        """A stream that nothing watches gives no latencies: they would stand still."""
        streams, stations = self.streams(), self.stations()
        connected = {row.address: float(row.state == "connected") for row in streams}
        yield Gauge("stream_connected", "1 if it is watched, and answers.", connected, "stream")
        bad = {row.address: row.bad_packets for row in streams}
        yield Gauge("stream_bad_packets", "Since the watch began.", bad, "stream")
        counts = {str(status): sum(each.status == status for each in stations) for status in _ORDER}
        yield Gauge("live_stations", "On the streams.", counts, "status")
        watched = {row.id for row in streams if row.state != "unwatched"}
        rows = [row for row in self.latencies() if row.stream in watched]
        for name, metric in LATENCIES.items():
            values = {r.id: v for r in rows if (v := getattr(r, f"{name}_s")) is not None}
            yield Gauge(f"{name}_seconds", f"{metric.meaning}.", values, "channel")

    def _newest(self) -> dict[str, tuple[Pulse, Stream, Snapshot]]:
        newest: dict[str, tuple[Pulse, Stream, Snapshot]] = {}
        for stream, snapshot in self._streams:
            for channel, pulse in snapshot.channels.items():
                rival = newest.get(channel)
                if not rival or (pulse.last_sample or 0) > (rival[0].last_sample or 0):
                    newest[channel] = pulse, stream, snapshot
        return newest

    def _is_current(self, snapshot: Snapshot) -> bool:
        return self.now <= snapshot.good_until

    def _status(self, snapshot: Snapshot, station: str) -> LiveStatus:
        return (
            snapshot.statuses.get(station, "unknown") if self._is_current(snapshot) else "unknown"
        )

    def _stream(self, stream: Stream, snapshot: Snapshot) -> StreamRow:
        link, current = snapshot.link, self._is_current(snapshot)
        return StreamRow(
            id=stream.id,
            address=stream.address,
            **stream.options.model_dump(exclude={"limits"}),
            state="unwatched"
            if not current
            else "connected"
            if link.lost_since is None
            else "lost",
            checked_at=to_datetime(snapshot.time) if snapshot.time else None,
            problem=link.problem or link.recording_problem if current else None,
            protocol=link.protocol,
            stations=len(set(map(station_of, snapshot.channels))),
            channels=len(snapshot.channels),
            refused=link.refused,
            bad_packets=link.bad_packets,
            recorded_gb=None
            if link.recorded_bytes is None
            else round(link.recorded_bytes / 1e9, 6),
        )


def _since(later: float | None, earlier: float | None) -> float | None:
    return rounded(later - earlier, 3) if later and earlier else None
