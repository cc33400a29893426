"""Records that decode, and whose headers the records around them show to be garbled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from app.sources.waveforms.records import STEIM_1, STEIM_2, Record, steim_is_sound
from core.signal.trace import DAY_S

_STEIM = (STEIM_1, STEIM_2)
_RARE = 4
"""A garbled code or rate is outnumbered so many times by the true one."""
_MOST_ALIKE = 8
"""More records with one code and rate are a channel."""
_LEAST_SHIFT_S = 1.0
"""A clock that is corrected moves a record by less."""


def find_misfits(records: Sequence[Record]) -> dict[int, str]:
    """The cause, by each one's offset. The records are in the order of the file."""
    series: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in records:
        if record.count:
            series[record.channel, f"{record.rate_hz:.3g}"].append(record)
    rare = [own for own in series.values() if len(own) <= _MOST_ALIKE]
    found: dict[int, str] = {}
    misnamed: dict[int, str] = {}
    for own in series.values():
        if own[0].rate_hz > 0 and len(own) >= 3:
            others = [r for each in rare if _RARE * len(each) <= len(own) for r in each]
            misnamed.update(_misnamed(others, own))
            found.update(_unlike_neighbours(own))
    # A short channel may begin by chance where another ends. Its other records then fit nowhere.
    for own in rare:
        if all(record.offset in misnamed for record in own):
            found |= {record.offset: misnamed[record.offset] for record in own}
    return found


def _misnamed(others: Sequence[Record], own: Sequence[Record]) -> Iterator[tuple[int, str]]:
    """Those that continue this channel just where it lacks a record."""
    if not others:
        return
    channel, rate_hz = own[0].channel, own[0].rate_hz
    starts, ends = np.array([(record.start, record.end) for record in own]).T
    for other in others:
        if other.channel != channel and abs(other.rate_hz / rate_hz - 1) > 1e-3:
            continue
        start, end = other.start, other.start + other.count / rate_hz
        apart_s = min(np.abs(ends - start).min(), np.abs(starts - end).min())
        middle = (start + end) / 2
        if apart_s * rate_hz <= 0.5 and not np.any((starts < middle) & (middle < ends)):
            what = "rate" if other.channel == channel else f"code, {other.channel},"
            yield other.offset, f"its {what} is garbled"


def _unlike_neighbours(own: Sequence[Record]) -> Iterator[tuple[int, str]]:
    """Those between two records that leave just room for them."""
    for before, record, after in zip(own, own[1:], own[2:], strict=False):
        room = (after.start - before.end) * record.rate_hz
        if abs(room - record.count) > 0.5:
            continue
        if abs(record.start - before.end) >= max(_LEAST_SHIFT_S, 1 / record.rate_hz) - 1e-3:
            others = [other for other in own if other is not record]
            # One that is far from all others is kept as a stray, which becomes a finding.
            near = any(abs(other.start - record.start) < DAY_S for other in others)
            if near and not _has_own_place(record, others):
                yield record.offset, "its time is garbled"
        elif record.encoding != before.encoding == after.encoding and _is_mislabelled(
            record, before
        ):
            yield record.offset, "its encoding is garbled"


def _has_own_place(record: Record, others: Sequence[Record]) -> bool:
    """In a shuffled file whose records all hold as many samples, any fits between two others."""
    half = 0.5 / record.rate_hz
    abuts = (min(abs(o.end - record.start), abs(o.start - record.end)) <= half for o in others)
    rivals = (o for o in others if o.start < record.end - half and o.end > record.start + half)
    return any(abuts) and all(rival.content[20:] == record.content[20:] for rival in rivals)


def _is_mislabelled(record: Record, neighbour: Record) -> bool:
    """Steim frames prove themselves. A writer may give them up for one record of large leaps."""
    if record.encoding in _STEIM or record.content[0] == ord("M"):
        return False
    frames = bytes(record.content[int.from_bytes(record.content[44:46]) :])
    return neighbour.encoding not in _STEIM or steim_is_sound(
        frames, record.count, neighbour.encoding
    )
