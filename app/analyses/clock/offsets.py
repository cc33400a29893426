"""A sensor's offsets as rows, and the reasons where it has none."""

import math
from collections.abc import Iterable, Sequence

from app.model.clocks import Z95, ClockRow, Pair, PairReference
from app.model.rows import rounded
from app.model.times import to_datetime
from core.clock._network import Clock
from core.clock._offsets import Offset, Series
from core.clock._reference import Shift

TOO_SHORT = "it has no day with three hours of a vertical that a neighbour has too"


def pairs_around(sensor: str, pairs: Iterable[Pair]) -> list[Pair]:
    """Its own and its neighbours', which tell their errors from its own."""
    known = list(pairs)
    near = {each for pair in known if sensor in pair for each in pair}
    return sorted(pair for pair in known if near.intersection(pair))


def series_of(pair: Pair, reference: PairReference, shifts: Sequence[Shift]) -> Series:
    return Series(
        reference.name, *pair, shifts, reference.standing, reference.follows, reference.link
    )


def why_undecided(offset: Offset) -> str:
    other, apart_s = max(offset.against.items(), key=lambda each: abs(each[1]))
    if len(offset.against) > 1:
        return (
            "the clocks around it disagree, and too few keep time together to say which are wrong"
        )
    what = (
        f"clock has moved by {apart_s:+.2f} s" if abs(apart_s) >= 0.005 else "polarity has turned"
    )
    return f"its {what} against {other}, and one pair cannot say which of the two is wrong"


def why_unmeasured(reasons: Iterable[str | None]) -> str:
    """From those of its pairs."""
    known = sorted(filter(None, reasons))
    if not known:
        return "its neighbours' clocks disagree, so its pairs have no zero"
    return f"no neighbour gives a shift: {max(known, key=known.count)}"


def row_of(
    offset: Offset, step_s: float, channel: str, sensor: str, simulated: bool
) -> ClockRow | None:
    if (clock := offset.clock) is None:
        return None
    return ClockRow(
        id=sensor,
        start=to_datetime(offset.start),
        end=to_datetime(offset.start + step_s),
        method="noise",
        offset_s=round(clock.offset_s, 4) + 0.0,
        ci95_s=round(Z95 * clock.sigma_s + offset.jump_s + 1e-4, 4),
        channel=channel,
        neighbours=sorted(offset.against),
        reversed=clock.reversed,
        jumped_at=None if offset.jumped_at is None else to_datetime(offset.jumped_at),
        jump_s=round(offset.jump_s, 4),
        simulated=simulated,
    )


def with_standing(row: ClockRow, standing: Clock) -> ClockRow:
    if standing == Clock():
        return row
    changes = {
        "offset_s": rounded(row.offset_s + standing.offset_s, 4),
        "ci95_s": rounded(Z95 * math.hypot(row.sigma_s, standing.sigma_s) + row.jump_s, 4),
        "reversed": row.reversed != standing.reversed,
        "standing_s": rounded(standing.offset_s, 4),
    }
    return row.model_copy(update=changes)
