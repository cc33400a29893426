"""A stream's records in a rolling SDS folder, each once and as it came."""

import fcntl
import mmap
import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pymseed import MiniSEEDError, MS3TraceList

from app.model.times import to_datetime
from core.metrics.coverage import Interval, union
from core.signal.trace import DAY_S

_JOINED_S = 1.0
_NUMBERED_BYTES = 8
"""A server may number the same miniSEED 2 record anew."""
_FLOOR, _LOCK = ".dropped-until", ".writer"


def recording_folder(home: Path, address: str) -> Path:
    return home / "streams" / address.replace(":", "_").replace("[", "").replace("]", "")


@dataclass(slots=True)
class _DayFile:
    day: int
    path: str
    covered: list[Interval]


class Recorder:
    """Nothing is buffered, so a record that was taken outlives the process."""

    def __init__(self, folder: Path, cap_bytes: float) -> None:
        self._folder, self._cap_bytes = folder, cap_bytes
        self._files: dict[str, list[_DayFile]] = defaultdict(list)
        self._lock: int | None = None
        self._floor = -1
        """The last day that was dropped. A new file of it would replace that day's results."""
        self._full_on: int | None = None
        self.size_bytes = 0
        self.problem: str | None = None

    def write(self, channel: str, start: float, end: float, record: bytes, now: float) -> None:
        try:
            if self._lock is None:
                self._open()
            day, today = int(start // DAY_S), int(now // DAY_S)
            if not self._has_room(len(record), today):
                self.problem = "today's records alone fill its cap"
            elif self._floor < day <= today + 1:
                self._append(self._file(channel, day), start, end, record)
                self.problem = None
        except BlockingIOError:
            self.problem = "another process records into its folder"
        except OSError as error:
            self.problem = f"its folder cannot be written ({error.strerror})"

    def close(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
        self._lock = None

    def _open(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(self._folder / _LOCK, os.O_CREAT | os.O_WRONLY, 0o644)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._measure()
        except OSError:
            os.close(lock)
            raise
        self._lock = lock
        with suppress(FileNotFoundError, ValueError):
            self._floor = int((self._folder / _FLOOR).read_text())

    def _append(self, file: _DayFile, start: float, end: float, record: bytes) -> None:
        """Only the same bytes are a repeat: a record with a wrong time must not shut out others."""
        covered = file.covered
        is_last = not covered or start > covered[-1][1]
        overlaps = not is_last and any(a <= end and start <= b for a, b in covered)
        if overlaps and _holds(file.path, record[_NUMBERED_BYTES:]):
            return
        try:
            handle = os.open(file.path, os.O_WRONLY | os.O_APPEND)
        except FileNotFoundError:
            Path(file.path).parent.mkdir(parents=True, exist_ok=True)
            handle = os.open(file.path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o644)
        try:
            if (written := os.write(handle, record)) < len(record):
                os.ftruncate(handle, os.fstat(handle).st_size - written)
                raise OSError(0, "the disk is full")
        finally:
            os.close(handle)
        self.size_bytes += len(record)
        if is_last and covered and start - covered[-1][1] <= max(end - start, _JOINED_S):
            covered[-1] = (covered[-1][0], end)
        else:
            file.covered = union([*covered, (start, end)], _JOINED_S)

    def _file(self, channel: str, day: int) -> _DayFile:
        """Two days are kept in mind, for a station that sends its backlog beside the present."""
        own = self._files[channel]
        for file in own:
            if file.day == day:
                return file
        (network, station, _, code), date = channel.split("."), to_datetime(day * DAY_S)
        folder = self._folder / f"{date:%Y}" / network / station / f"{code}.D"
        path = folder / f"{channel}.D.{date:%Y.%j}"
        own[:] = [_DayFile(day, str(path), _covered(path, day)), *own[:1]]
        return own[0]

    def _has_room(self, size_bytes: int, today: int) -> bool:
        """Whole days go, the oldest first, so that no day is judged by a part of its files."""
        if self.size_bytes + size_bytes > self._cap_bytes and self._full_on != today:
            days = self._measure()
            for day in sorted(day for day in days if day < today):
                if self.size_bytes + size_bytes <= self._cap_bytes:
                    break
                self._floor = max(self._floor, day)
                draft = self._folder / f"{_FLOOR}.new"
                draft.write_text(str(self._floor))
                draft.replace(self._folder / _FLOOR)
                for path, size in days[day]:
                    path.unlink(missing_ok=True)
                    self.size_bytes -= size
            if self.size_bytes + size_bytes > self._cap_bytes:
                self._full_on = today
        return self.size_bytes + size_bytes <= self._cap_bytes

    def _measure(self) -> dict[int, list[tuple[Path, int]]]:
        """Only files that are named as ours count, and only those are ever deleted."""
        days = defaultdict(list)
        for path in self._folder.glob("[0-9]*/*/*/*.D/*.D.*"):
            with suppress(ValueError, FileNotFoundError):
                date = datetime.strptime(path.name[-8:], "%Y.%j").replace(tzinfo=UTC)
                days[int(date.timestamp() // DAY_S)].append((path, path.stat().st_size))
        self.size_bytes = sum(size for own in days.values() for _, size in own)
        return days


def _covered(path: Path, day: int) -> list[Interval]:
    """Of a file that cannot be read, the whole day: each record is then looked for in it."""
    if not path.exists() or not path.stat().st_size:
        return []
    try:
        traces = MS3TraceList(str(path))
        return union(((s.starttime / 1e9, s.endtime / 1e9) for t in traces for s in t), _JOINED_S)
    except MiniSEEDError:
        return [(day * DAY_S, (day + 1) * DAY_S)]


def _holds(path: str, content: bytes) -> bool:
    with (
        suppress(FileNotFoundError, ValueError),
        open(path, "rb") as file,  # noqa: PTH123
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole,
    ):
        return whole.rfind(content) >= 0
    return False
