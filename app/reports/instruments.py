"""What the rules take each channel for."""

from app.analyses.identification import epoch_until, identify
from app.model.codes import names_ground_motion, sensor_of
from app.model.holdings import Holdings
from app.model.instruments import InstrumentRow
from app.model.times import to_seconds
from app.store.database import Connection
from app.store.decisions import stated_instruments
from app.store.holdings import list_channels
from app.store.queries import ALL, Slice


def list_instruments(
    connection: Connection, holdings: Holdings, code: str | None, part: Slice = ALL
) -> list[InstrumentRow]:
    stated = stated_instruments(connection, code)
    recorded = [
        (row.id, to_seconds(row.last_data))
        for row in list_channels(connection, code)
        if row.last_data and names_ground_motion(row.id)
    ]
    return [
        identify(holdings, id, epoch_until(holdings, id, last), stated.get(sensor_of(id)))
        for id, last in recorded[part.offset :][: part.limit]
    ]
