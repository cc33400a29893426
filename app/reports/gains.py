"""The evidence behind a sensor's gain."""

from contextlib import suppress
from dataclasses import dataclass

from app.analyses.gain.inputs import StoredInputs
from app.analyses.gain.judging import readings_of
from app.analyses.gain.tide import tide_until
from app.analyses.gain.verdicts import stored_taken
from app.model.codes import sensor_of
from app.model.epochs import epoch_at
from app.model.gain import GainReadingRow
from app.model.holdings import Holdings
from app.model.rows import significant
from app.model.times import to_datetime, to_seconds
from app.store.database import Connection
from app.store.gains import list_verdicts
from core.errors import BadInput, NotComputable
from core.gain._tide import TideFit
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class TideCurve:
    channel: str
    fit: TideFit


def list_readings(connection: Connection, holdings: Holdings, code: str) -> list[GainReadingRow]:
    """Of a station, sensor or channel, in order of time."""
    if "." not in code:
        raise BadInput(f"{code!r} is no station, sensor or channel; write it like IU.ANMO.00.BH")
    simulated = {row.id: row.simulated for row in list_verdicts(connection, code)}
    readings = (
        each
        for sensor in sorted(set(map(sensor_of, simulated)))
        for each in readings_of(holdings, stored_taken(connection, holdings, sensor))
    )
    return [
        GainReadingRow(
            id=each.channel,
            method=each.method,
            measure=each.measure,
            start=to_datetime(round(each.start)),
            end=to_datetime(round(each.end)),
            ratio=significant(10**each.log_ratio),
            other=each.other or None,
            simulated=simulated[each.channel],
        )
        for each in sorted(readings, key=lambda reading: (reading.time, reading.channel))
        if each.channel in simulated
    ]


def latest_tide(
    connection: Connection, holdings: Holdings, readings: list[GainReadingRow]
) -> TideCurve | None:
    """Fitted again from the stored sketches."""
    last = next((each for each in reversed(readings) if each.method == "tide"), None)
    if last is None:
        return None
    end = to_seconds(last.end) - 1
    if epoch := epoch_at(holdings.epochs(sensor_of(last.id)), last.id, end):
        with suppress(NotComputable):
            inputs = StoredInputs(connection, holdings)
            return TideCurve(last.id, tide_until(inputs, epoch, (end // DAY_S + 1) * DAY_S))
    return None
