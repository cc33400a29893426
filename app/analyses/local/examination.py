"""One earthquake from all its records: picked alone, picked again as a whole, and located."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from app.analyses.local.guidance import Source, guided, wadati_time
from app.analyses.local.reading import Setup, located, read_record
from app.analyses.local.records import Record
from app.model.local import RecordRow, Verdict
from core.errors import NotComputable
from core.local.location import Reading, depth_used, locate_array
from core.local.pickers import pick
from core.local.picks import Picked

_Read = tuple[RecordRow, Reading | None]


def examine_records(
    records: Sequence[Record], setup: Setup, verdicts: Sequence[Verdict]
) -> dict[str, Any]:
    """The fields of `Located`, and `records`."""

    def read_with(record: Record, picked: Picked) -> _Read:
        return read_record(
            record, setup, [v for v in verdicts if v.sensor == record.sensor], picked
        )

    own, event = [pick(record.motion) for record in records], setup.event
    read = list(map(read_with, records, own))
    listed = Source(event.time, event.place, depth_used(event.depth_km)) if event else None
    source = listed or _rough_source(read, own, setup)
    for at, picked in enumerate(guided(records, own, source, setup.model) if source else ()):
        if picked.picks != own[at].picks:
            row, reading = read_with(records[at], picked)
            by = {"P": row.p_by, "S": row.s_by}
            new = [
                p.phase for p in picked.picks if p not in own[at].picks and by[p.phase] == "auto"
            ]
            read[at] = row.model_copy(update={"guided": new}), reading
    readings, source = _readings(read), listed
    try:
        found = locate_array(readings, setup.model, setup.depth_km)
        fields = located(found, event)
        source = source or Source(found.time, found.place, found.depth_km)
    except NotComputable as error:
        causes = sorted({row.reason for row, _ in read if row.reason})
        causes += ["no record has a vertical component"] * (not read)
        fields = {"reason": "; ".join(causes) if causes and len(readings) < 2 else str(error)}
    return fields | {"records": [_with_residual(*each, source, setup) for each in read]}


def _readings(read: Sequence[_Read]) -> list[Reading]:
    return [reading for _, reading in read if reading]


def _rough_source(read: Sequence[_Read], own: Sequence[Picked], setup: Setup) -> Source | None:
    """Fewer than three stations place it too poorly to lead the others."""
    if len(readings := _readings(read)) >= 3:
        with suppress(NotComputable):
            found = locate_array(readings, setup.model)
            return Source(found.time, found.place, found.depth_km)
    time = wadati_time(own, setup.model)
    return None if time is None else Source(time, None, 0)


def _with_residual(
    row: RecordRow, reading: Reading | None, source: Source | None, setup: Setup
) -> RecordRow:
    if reading is None or source is None:
        return row
    travel_s = source.p_travel_s(setup.model, reading.place, reading.elevation_km)
    return row.model_copy(
        update={"p_residual_s": round(reading.p.time - source.time - travel_s, 2)}
    )
