"""What the kinds share that rest on a channel's measured gain."""

import math
from collections.abc import Sequence

from app.findings.context import Station
from app.findings.kind import Case
from app.model.gain import GainVerdictRow
from app.model.times import to_seconds


def epoch_case(
    station: Station, row: GainVerdictRow, rows: Sequence[GainVerdictRow], detail: str
) -> Case[GainVerdictRow]:
    """A fault of an epoch that has ended has ended too, though past data still need correcting."""
    covered = station.covered(row.id)
    begins = row.change.first_after if row.change else row.start
    start = max(to_seconds(begins) if begins else -math.inf, covered[0][0])
    end = to_seconds(row.end) if row.end and row is not rows[-1] else None
    return Case(row.id, row, start, end, max(min(end or math.inf, covered[-1][1]), start), detail)
