"""How much of a request an answer in miniSEED holds, by its record headers."""

from pymseed import MiniSEEDError, MS3Record, MS3TraceList

from app.model.sources import Piece


def has_every_channel(piece: Piece, answer: bytes) -> bool:
    return len(_ends(answer)) >= len(piece.channels)


def shortfall_s(piece: Piece, answer: bytes) -> float:
    """By how much its channels stop before the end of the piece, summed."""
    return sum(max(piece.end - end, 0) for end in _ends(answer).values())


def records_before(end: float, answer: bytes) -> bytes:
    """Empty if it is damaged."""
    try:
        records = MS3Record.from_buffer(answer)
        return b"".join(bytes(each.record) for each in records if each.starttime_seconds < end)
    except MiniSEEDError:
        return b""


def _ends(answer: bytes) -> dict[str, float]:
    """For each channel, a little after its next sample was due. Empty if it is damaged."""
    ends: dict[str, float] = {}
    try:
        with MS3TraceList.from_buffer(answer) as traces:
            for trace in traces:
                for part in (part for part in trace if part.samprate > 0):
                    end = part.endtime_seconds + 1.5 / part.samprate
                    ends[trace.sourceid] = max(end, ends.get(trace.sourceid, end))
    except MiniSEEDError:
        return {}
    return ends
