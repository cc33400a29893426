"""The evidence of an alarm, from the summaries and the present."""

from collections import deque
from collections.abc import Mapping, Sequence

from app.model.codes import within_station
from app.model.findings import Evidence, Series
from app.model.live import LatencySpanRow, Pulse
from app.model.times import to_datetime, to_seconds
from app.store.database import Connection
from app.store.latencies import list_latencies

_BEFORE_S, _MOST_CHANNELS = 6 * 3600.0, 6


def latency(
    channels: Mapping[str, Pulse], limit_s: float, now: float, connection: Connection
) -> Evidence:
    channel, pulse = max(channels.items(), key=lambda each: each[1].known_until)
    last = pulse.arrival or pulse.known_until
    rows = (row for row in _before(connection, channel, last) if row.total_latency_s is not None)
    points = [(to_seconds(row.end), row.total_latency_s or 0) for row in rows]
    points += [(time, time - pulse.known_until) for time in (last, now)]
    return Evidence(
        title="Age of the newest sample, min",
        series=[_series(within_station(channel), [(t, age_s / 60) for t, age_s in points])],
        limits=[limit_s / 60],
    )


def stuck(channels: Mapping[str, Pulse], now: float, connection: Connection) -> Evidence:
    series = []
    for channel, pulse in sorted(channels.items())[:_MOST_CHANNELS]:
        since = pulse.stuck_since or now
        points = [
            (to_seconds(row.end), (row.flat_s + row.railed_s) / 60)
            for row in _before(connection, channel, since)
        ]
        points += [(since, 0), (pulse.known_until, (pulse.known_until - since) / 60)]
        series.append(_series(within_station(channel), points))
    return Evidence(title="Time that the counts have stood still, min", series=series)


class Course:
    """How many of a stream's stations were on time, whenever that changed."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=500)

    def add(self, now: float, stations: int) -> None:
        if len(self._points) > 1 and self._points[-1][1] == self._points[-2][1] == stations:
            self._points.pop()
        self._points.append((now, stations))

    def plot(self) -> Evidence:
        series = _series("Stations", list(self._points))
        return Evidence(title="Stations whose data are on time", series=[series])


def _before(connection: Connection, channel: str, time: float) -> list[LatencySpanRow]:
    rows = list_latencies(connection, None, (time - _BEFORE_S, time), channels=[channel])
    return [row for row in rows if to_seconds(row.end) < time]


def _series(name: str, points: Sequence[tuple[float, float]]) -> Series:
    times, values = [to_datetime(t) for t, _ in points], [round(v, 3) for _, v in points]
    return Series(name=name.replace(".", " "), time=times, value=values, at_fault=True)
