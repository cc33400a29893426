"""A miniSEED file that libmseed cannot take as a whole, taken record by record."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from app.sources.waveforms.misfits import find_misfits
from app.sources.waveforms.records import TEXT, Record, begins_record, next_header, read_record
from core.errors import BadInput

_SAMPLE_TYPES = {
    TEXT: "text",
    4: "float32",
    5: "float64",
    12: "float32",
    13: "float32",
    14: "float32",
}
"""By encoding. The others give integers, and libmseed joins only records of one type."""
_PADDING = re.compile(rb"(?:[0-9\0]{0,6}+ {26,}+)++")
_VOLUME = re.compile(rb"[0-9]{6}V")
_LEAST_HABIT = 4
"""Records that show a writer never to fill in the check of its Steim frames."""


@dataclass(frozen=True)
class SoundRecords:
    buffers: list[bytes]
    """The sound records, apart for each type of sample."""
    problem: str | None
    notes: list[str]
    regular: bool
    """The file can be read as it is."""


def sift(path: Path) -> SoundRecords:
    """The latest few are kept, since a sensor's files are read for each day and each event."""
    status = path.stat()
    return _sift(path, (status.st_size, status.st_mtime_ns))


@lru_cache(3)
def _sift(path: Path, state: tuple[int, int]) -> SoundRecords:
    content = memoryview(np.memmap(path, np.uint8, "r").data if state[0] else b"")
    records, damage = _walk(content)
    unchecked = _never_checked(records)
    failed = [r for r in records if not r.checked and r.channel not in unchecked]
    damage |= {record.offset: "its samples fail their own check" for record in failed}
    damage |= find_misfits([record for record in records if record.offset not in damage])
    sound = [record for record in records if record.offset not in damage]
    groups: dict[str, list[bytes | memoryview]] = defaultdict(list)
    types: dict[str, set[str]] = defaultdict(set)
    for record in sound:
        sample_type = _SAMPLE_TYPES.get(record.encoding, "int32")
        groups[sample_type].append(record.content)
        types[record.channel].add(sample_type)
    notes = [
        f"{name}: no record passes the check of its Steim frames; they are used as they decode"
        for name in sorted(unchecked)
    ]
    if guessed := {record.encoding for record in sound if record.guessed}:
        kinds = " and ".join(f"Steim-{encoding - 9}" for encoding in sorted(guessed))
        notes.append(f"its records have no blockette 1000, and prove to be {kinds}")
    as_it_is = sum(r.length for r in sound if isinstance(r.content, memoryview)) == len(content)
    return SoundRecords(
        [b"".join(group) for group in groups.values()],
        _problem(content, damage, sound),
        notes,
        regular=as_it_is and not notes and all(len(own) == 1 for own in types.values()),
    )


def _walk(content: memoryview) -> tuple[list[Record], dict[int, str]]:
    """The records that decode, and what is wrong at each other place."""
    records: list[Record] = []
    damage: dict[int, str] = {}
    at = next_header(content, 0) if _VOLUME.match(content) else 0
    while at < len(content):
        try:
            if not begins_record(content, at):
                raise BadInput("no record begins there")
            record = read_record(content, at)
            end = at + record.length
            usual = records and records[-1].length == record.length and begins_record(content, end)
            if not usual and next_header(content, at + 1, end) < end:
                raise BadInput("the next record begins inside it")
            records.append(record)
        except BadInput as error:
            end = next_header(content, at + 1)
            if not _PADDING.fullmatch(content, at, end):
                damage[at] = str(error)
        at = end
    return records, damage


def _never_checked(records: list[Record]) -> set[str]:
    """Damage is local, so a check that fails throughout a channel is its writer's habit."""
    held = Counter(record.channel for record in records)
    failed = Counter(record.channel for record in records if not record.checked)
    return {name for name, count in failed.items() if count >= max(_LEAST_HABIT, 0.9 * held[name])}


def _problem(content: memoryview, damage: dict[int, str], sound: list[Record]) -> str | None:
    if not damage:
        return None
    first = min(damage)
    if len(damage) == 1 and sound and 0 < (rest := len(content) - first) < sound[-1].length:
        return cut_short(rest)
    where = f"at byte {first:,} ({damage[first]})"
    if len(damage) > 1:
        where = f"in {len(damage):,} places, first {where}"
    return f"damaged {where}; the sound records are used, and the rest is a gap" if sound else where


def cut_short(rest: int) -> str:
    return f"cut short: the last {rest} bytes are not a whole record, and are not used"
