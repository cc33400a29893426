"""From the state of a stream's channels to verdicts on its stations, or on the stream instead."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from statistics import median

from app.findings.alarms import Key, RaisedAlarm, Verdict
from app.findings.endings import RECOVERED, Change
from app.findings.kind import Alarm
from app.findings.kinds import clock_ahead, flat_line, late_data, lost_stream, outage
from app.live import plots
from app.model.arrangements import Arrangements
from app.model.codes import belongs_to, names_ground_motion, station_of
from app.model.live import Link, LiveLimits, LiveStatus, Pulse
from app.model.times import to_seconds

_LINK, _CHANNELS, _SAMPLES, _RECORDING = "link", "channels", "samples", "recording"
_MANY, _MOST = 5, 0.8
_AT_ONCE = 0.2
"""As a share of the limit. Fewer than `_MANY` stations share a fault only if all stop so close."""
_NEARLY = 0.9
_EXCUSED = Change("Closed, since the station is in maintenance or retired.", None)


@dataclass
class Judgement:
    verdicts: dict[Key, Verdict] = field(default_factory=dict)
    statuses: dict[str, LiveStatus] = field(default_factory=dict)


class _Station:
    """It is as late as its newest sample, with the allowance of its shortest records."""

    def __init__(self, channels: Mapping[str, Pulse], limits: LiveLimits, now: float) -> None:
        pulses = channels.values()
        self.channels, self.newest = channels, max(p.last_sample or 0 for p in pulses)
        self.newest = self.newest or min(p.known_until for p in pulses)
        self.age_s = now - self.newest
        self.allowance_s = 2 * min((p.span_s for p in pulses if p.span_s), default=0)
        limit_s, lately = limits.late_s + self.allowance_s, now - limits.late_s / 2
        self.overdue = self.age_s > limit_s
        self.arriving = any((p.arrival or 0) > lately for p in pulses)
        self.heard = any(p.heard > lately for p in pulses)
        self.ahead_s = max((p.ahead_s for p in pulses if p.heard > lately), default=0)
        self.only_listed = not any(p.arrival or p.ahead_since for p in pulses)
        self.quiet = self.age_s > limit_s * (_NEARLY if self.arriving else 0.5)


class Judge:
    def __init__(self, subject: str, server: str, limits: LiveLimits, began: float) -> None:
        self._subject, self._server, self._limits, self._began = subject, server, limits, began
        self._trusted_from = began + limits.late_s
        self._blind_since: float | None = None
        self._sound_from: dict[str, float] = {}
        self._course = plots.Course()

    def judge(
        self,
        channels: Mapping[str, Pulse],
        link: Link,
        arranged: Arrangements,
        lasting: Collection[Key],
        now: float,
    ) -> Judgement:
        """`lasting` are the alarms that have been raised, and have not ended."""
        result = Judgement()
        stations = self._stations(channels, arranged, now, result)
        self._course.add(now, sum(not each.overdue for each in stations.values()))
        connected = link.lost_since is None and now - link.answered <= self._answers_within_s
        pool = [s for id, s in stations.items() if (id, _LINK) not in lasting]
        shared = self._shared_fault(pool) if connected else None
        self._judge_stream(link, connected, shared, bool(channels), now, result)
        if shared or not connected:
            self._blind_since = self._blind_since or (shared.start if shared else link.answered)
        elif self._blind_since is not None:
            # The longer the stream was away, the longer its backlog may take.
            grace_s = min(self._limits.late_s, now - self._blind_since)
            self._trusted_from, self._blind_since = max(self._trusted_from, now + grace_s), None
        trusted = self._blind_since is None and now >= self._trusted_from
        for id, station in stations.items():
            if connected and not station.overdue:
                self._judge_channels(id, station, now, result)
                continue
            self._sound_from.pop(id, None)
            result.statuses[id] = "unknown"
            if trusted or (connected and (id, _LINK) in lasting):
                result.statuses[id], alarm = self._why_overdue(station)
                own = [c for c in station.channels if names_ground_motion(c)] or station.channels
                plot = partial(plots.latency, station.channels, self._limits.late_s, now)
                result.verdicts[id, _LINK] = RaisedAlarm(alarm, list(own), plot)
        return result

    @property
    def _answers_within_s(self) -> float:
        """A server that has been still for longer may have stalled, and not its stations."""
        return self._limits.late_s * 0.75

    def _stations(
        self, channels: Mapping[str, Pulse], arranged: Arrangements, now: float, result: Judgement
    ) -> dict[str, _Station]:
        windows = (m for m in arranged.maintenance if to_seconds(m.start) <= now)
        scopes = {m.scope for m in windows if now < to_seconds(m.end)}
        scopes |= {row.scope for row in arranged.retirements}
        by_station: dict[str, dict[str, Pulse]] = defaultdict(dict)
        for channel, pulse in channels.items():
            by_station[station_of(channel)][channel] = pulse
        touched = set(map(station_of, scopes))
        stations = {}
        for id, own in by_station.items():
            if id in touched or id.partition(".")[0] in touched:
                own = {c: p for c, p in own.items() if not any(belongs_to(c, s) for s in scopes)}
            if own:
                stations[id] = _Station(own, self._limits, now)
            else:
                result.statuses[id] = "excused"
                result.verdicts |= {(id, each): _EXCUSED for each in (_LINK, _CHANNELS, _SAMPLES)}
        return stations

    def _shared_fault(self, pool: list[_Station]) -> Alarm | None:
        """Those that are about to be late count too, since no two stop in the same second."""
        pool = [each for each in pool if not (each.only_listed and each.overdue)]
        quiet = [each for each in pool if each.quiet]
        if len(quiet) < max(2, _MOST * len(pool)) or not any(each.overdue for each in quiet):
            return None
        times = [each.newest for each in quiet]
        within_s = _AT_ONCE * self._limits.late_s + max(each.allowance_s for each in quiet)
        stopped = not any(each.heard for each in quiet)
        if len(pool) < _MANY and stopped and max(times) - min(times) > within_s:
            return None
        if ahead_s := median(each.ahead_s for each in quiet):
            return lost_stream.all_ahead(self._server, median(times), ahead_s)
        return lost_stream.stopped_together(self._server, median(times), len(quiet), len(pool))

    def _judge_stream(
        self,
        link: Link,
        connected: bool,
        alarm: Alarm | None,
        has_channels: bool,
        now: float,
        result: Judgement,
    ) -> None:
        # Without a problem it is still in its first handshake, which may be long.
        if link.lost_since and link.problem and now - link.lost_since >= self._limits.lost_s:
            alarm = lost_stream.lost(self._server, link.lost_since, link.problem)
        elif connected and not has_channels and now - self._began > self._limits.late_s:
            alarm = lost_stream.empty(self._server, self._began)
        if alarm or connected:
            result.verdicts[self._subject, _LINK] = self._of_stream(alarm)
        cause = link.recording_problem
        result.verdicts[self._subject, _RECORDING] = self._of_stream(
            lost_stream.unrecorded(self._server, now, cause) if cause else None
        )

    def _of_stream(self, alarm: Alarm | None) -> Verdict:
        return RaisedAlarm(alarm, [], lambda _: self._course.plot()) if alarm else RECOVERED

    def _why_overdue(self, station: _Station) -> tuple[LiveStatus, Alarm]:
        if station.ahead_s and not station.arriving:
            return "ahead", clock_ahead.ahead(station.newest, station.ahead_s)
        if not station.arriving and station.age_s > self._limits.silent_s + station.allowance_s:
            return "silent", outage.silent_station(station.newest, station.heard)
        return "late", late_data.behind(station.newest, station.age_s, station.arriving)

    def _judge_channels(self, id: str, station: _Station, now: float, result: Judgement) -> None:
        """Of a station that is on time."""
        limits, sound_from = self._limits, self._sound_from.setdefault(id, now)
        missing, stuck, overdue = {}, {}, False
        for channel, pulse in station.channels.items():
            if not pulse.last_sample or not names_ground_motion(channel):
                continue
            limit_s = limits.silent_s + 2 * pulse.span_s
            if station.newest - pulse.last_sample > limit_s:
                if not pulse.steady:
                    continue
                missing[channel] = pulse
                overdue |= now - sound_from > limit_s
            if pulse.stuck_since and pulse.last_sample - pulse.stuck_since >= limits.flat_s:
                stuck[channel] = pulse
        result.statuses[id] = "flat" if stuck else "partial" if missing else "flowing"
        result.verdicts[id, _LINK] = result.verdicts[id, _SAMPLES] = RECOVERED
        if stuck:
            plot = partial(plots.stuck, stuck, now)
            result.verdicts[id, _SAMPLES] = RaisedAlarm(flat_line.stuck(stuck), list(stuck), plot)
        if overdue:
            alarm = outage.silent_channels({c: p.known_until for c, p in missing.items()})
            plot = partial(plots.latency, missing, limits.silent_s, now)
            result.verdicts[id, _CHANNELS] = RaisedAlarm(alarm, list(missing), plot)
        elif not missing:
            result.verdicts[id, _CHANNELS] = RECOVERED
