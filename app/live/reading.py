"""Keeping one server's packets coming, whatever it does."""

import logging
import math
import random
import threading
import time
from collections.abc import Sequence
from functools import lru_cache

from pymseed import MiniSEEDError
from seedlink_client import SeedLinkError, SeedLinkPacket

from app.live.recording import Recorder
from app.live.tracking import Tracker
from app.model.codes import station_of
from app.model.live import Link, LiveLimits, Snapshot, Stream
from app.settings import Login
from app.sources.seedlink import Listing, Session, channel_of
from core.errors import BadInput, Unavailable

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.5, 30.0
_TIMEOUTS_S = (2.0, 30.0)
_RENEW_S, _ASK_AGAIN_S = 3600.0, 60.0
"""How long a connection lasts that would miss a new station; and, at first, a refused one."""
_MOST_CHANNELS = 100_000
_LONGEST_RECORD_S = 86400.0
_log = logging.getLogger(__name__)


class _Renew(Exception):
    """The connection ends by our wish, and is not lost."""


class Reader(threading.Thread):
    """Hold `lock` to read `tracker` and `marks`."""

    def __init__(
        self,
        stream: Stream,
        limits: LiveLimits,
        logins: Sequence[Login],
        kept: Snapshot | None,
        recorder: Recorder | None,
    ) -> None:
        super().__init__(name=stream.subject, daemon=True)
        self._stream, self._limits, self._logins, self._recorder = stream, limits, logins, recorder
        channels = {c: p for c, p in kept.channels.items() if self._selects(c)} if kept else {}
        self.lock, self.stopping = threading.Lock(), threading.Event()
        self.tracker, self.link = Tracker(channels, limits), Link(time.time())
        self.marks = dict(kept.marks) if kept else {}
        self._timeout_s = min(max(limits.late_s / 4, _TIMEOUTS_S[0]), _TIMEOUTS_S[1])
        self._named = lru_cache(_MOST_CHANNELS)(self._codes_of)
        self._lists_from, self._refusals = -math.inf, 0
        self._began = self._packet_at = self._renew_at = math.inf

    def run(self) -> None:
        wait_s = _FIRST_WAIT_S
        while not self.stopping.is_set():
            session = Session(
                self._stream.address, self._stream.options, self._logins, self._timeout_s
            )
            began = time.time()
            try:
                self._read(session)
            except _Renew:
                continue
            except Exception as error:  # The library lets all sorts through on a garbled packet.
                self._lose(session.cause(error))
            finally:
                session.close()
            if self.link.answered - began > _LONGEST_WAIT_S:
                wait_s = _FIRST_WAIT_S
            self.stopping.wait(wait_s * random.uniform(0.8, 1))
            wait_s = min(2 * wait_s, _LONGEST_WAIT_S, max(self._limits.lost_s / 2, _FIRST_WAIT_S))

    def _read(self, session: Session) -> None:
        session.open()
        listing = self._listing(session)
        with self.lock:
            self.tracker.take_listed(listing.ends, time.time())
            known, marks = set(map(station_of, self.tracker.channels)), dict(self.marks)
        self._began = self._packet_at = self._renew_at = math.inf
        session.on_answer, session.on_wait = self._answered, self._go_on
        packets = session.packets(listing, known, marks)
        self.link.protocol = str(session.protocol and session.protocol.value)
        self.link.refused = session.refused
        self._began = self._packet_at = time.time()
        self._refusals = self._refusals + 1 if session.refused else 0
        if session.refused:
            self._renew_at = self._began + min(_ASK_AGAIN_S * self._refusals**2, _RENEW_S)
        elif session.asked_by_name:
            self._renew_at = self._began + _RENEW_S
        for packet in packets:
            self._take(packet)
        raise Unavailable("it ended the stream")

    def _listing(self, session: Session) -> Listing:
        """A server may refuse it by a word, by silence or by hanging up."""
        if time.time() < self._lists_from:
            return Listing()
        try:
            return session.listing()
        except Exception:
            session.close()
            session.open()  # If that fails, it was no refusal.
            self._lists_from = time.time() + _RENEW_S * (not self._stream.options.record_gb)
            return Listing()

    def _answered(self) -> None:
        self.link.answered = time.time()
        if self.link.lost_since is not None:
            self.link.lost_since = self.link.problem = None
            _log.info("a stream is connected", extra={"stream": self._stream.address})

    def _go_on(self) -> None:
        now = time.time()
        if now - max(self.link.answered, self._began) > 2 * self._timeout_s:
            raise Unavailable("it has stopped answering")
        idle = now - self._packet_at > max(self._limits.late_s, _ASK_AGAIN_S)
        if idle or now > self._renew_at or self.stopping.is_set():
            raise _Renew

    def _lose(self, cause: str) -> None:
        if cause != self.link.problem:
            _log.warning("a stream is lost", extra={"stream": self._stream.address, "cause": cause})
        self.link.problem = cause
        self.link.lost_since = self.link.lost_since or self.link.answered

    def _take(self, packet: SeedLinkPacket) -> None:
        """A bad packet costs only itself. The mark moves once the record is on the disk."""
        now = self._packet_at = time.time()
        if packet.payload_format not in "23":
            return
        try:
            record = packet.record()
            channel, station = self._named(record.sourceid)
            start, end, rate_hz = record.starttime / 1e9, record.endtime / 1e9, record.samprate
            counts = None
            if channel and 0 < rate_hz < math.inf and record.unpack_data():
                samples = record.np_datasamples
                counts = float(samples.min()), float(samples.max())
                if not 0 < start <= end < start + _LONGEST_RECORD_S or not math.isfinite(
                    sum(counts)
                ):
                    raise ValueError("no such record")
        except (SeedLinkError, MiniSEEDError, BadInput, ValueError, TypeError):
            self.link.bad_packets += 1
            return
        with self.lock:
            if self.stopping.is_set() or not channel:
                return
            if counts:
                self.tracker.take(channel, (start, end), rate_hz, counts, now)
                if self._recorder:
                    self._recorder.write(channel, start, end, packet.payload, now)
            if packet.seqnum is not None:
                self.marks[station] = (packet.seqnum, min(max(start, 0), now))

    def _codes_of(self, source_id: str) -> tuple[str | None, str]:
        channel, known = channel_of(source_id), self.tracker.channels
        wanted = self._selects(channel) and (channel in known or len(known) < _MOST_CHANNELS)
        return channel if wanted and channel[0] != "." else None, station_of(channel)

    def _selects(self, channel: str) -> bool:
        return self._stream.options.selects(channel)
