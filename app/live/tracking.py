"""What each record tells of its channel."""

from collections import defaultdict
from collections.abc import Mapping

from app.model.codes import channel_code
from app.model.live import AHEAD_S, LiveLimits, Pulse, Tally

_RAILS = (2.0**23, 2.0**31)
"""The full scales of 24 and 32 bits. That of 16 is within an ordinary offset of the others."""
_NEAR_RAIL, _STILL_ON_RAIL = 0.02, 0.001
_SPAN_MEMORY = 0.05
"""The share of a shorter record in the usual span. A longer one counts at once."""
_LISTED_SPANS_S = {**dict.fromkeys("FGDCEH", 10.0), "S": 70.0, "B": 70.0, "M": 700.0, "L": 700.0}
_LISTED_SLOW_S = 7000.0
"""Of a full 512-byte record at the band's lowest rate, until one has been seen."""


class Tracker:
    def __init__(self, channels: dict[str, Pulse], limits: LiveLimits) -> None:
        self.channels, self._limits = channels, limits
        self.tallies: dict[str, Tally] = defaultdict(Tally)

    def take_listed(self, ends: Mapping[str, float], now: float) -> None:
        """So that a station which stopped before the watch began is known too."""
        for channel, end in ends.items():
            if channel not in self.channels and 0 < end <= now:
                span_s = _LISTED_SPANS_S.get(channel_code(channel)[0], _LISTED_SLOW_S)
                self.channels[channel] = Pulse(end, end, span_s=span_s)

    def take(
        self,
        channel: str,
        times: tuple[float, float],
        rate_hz: float,
        counts: tuple[float, float],
        now: float,
    ) -> None:
        """The `times` of a record's first and last samples, its least and greatest `counts`."""
        (start, end), step_s = times, 1 / rate_hz
        pulse = self.channels.get(channel) or self.channels.setdefault(channel, Pulse(now))
        span_s, before = end - start + step_s, pulse.last_sample if pulse.arrival else None
        pulse.heard = now
        if end > now + AHEAD_S:
            pulse.ahead_s, pulse.ahead_since = end - now, pulse.ahead_since or now
            return
        pulse.ahead_s, pulse.ahead_since = 0.0, None
        if end <= (before or 0) or end < (pulse.last_sample or 0) - step_s:
            return
        tally = self.tallies[channel]
        tally.packets += 1
        tally.data_sum_s += now - end
        if before is None:
            pulse.span_s, pulse.unbroken_since = span_s, start
        elif (gap_s := start - before - step_s) > step_s / 2:
            tally.num_gaps += 1
            tally.gap_s += gap_s
            pulse.unbroken_since = start
            if gap_s > span_s and before - (pulse.stuck_since or before) < self._limits.flat_s:
                pulse.stuck_since = None  # The gap is no evidence.
        pulse.span_s = max(span_s, pulse.span_s + _SPAN_MEMORY * (span_s - pulse.span_s))
        pulse.last_sample, pulse.arrival = end, now
        pulse.steady = pulse.steady or end - pulse.unbroken_since >= self._limits.silent_s
        low, high = counts
        railed = abs(low) > 8e6 and _is_railed(low, high)
        if not railed and low != high:
            pulse.stuck_since = None
            return
        if pulse.stuck_since is None or not (low == pulse.stuck_at or (railed and pulse.railed)):
            pulse.stuck_since = start
        pulse.stuck_at, pulse.railed = low, railed
        tally.railed_s += span_s * railed
        tally.flat_s += span_s * (not railed)

    def look(self, now: float) -> None:
        """Latencies that grow in silence are sampled by the clock."""
        for channel, pulse in self.channels.items():
            if pulse.arrival and pulse.last_sample:
                tally, total_s = self.tallies[channel], now - pulse.last_sample
                tally.looks += 1
                tally.feed_sum_s += now - pulse.arrival
                tally.total_sum_s += total_s
                tally.total_max_s = max(tally.total_max_s, total_s)


def _is_railed(low: float, high: float) -> bool:
    return any(
        abs(abs(low) / rail - 1) < _NEAR_RAIL and high - low < _STILL_ON_RAIL * rail
        for rail in _RAILS
    )
