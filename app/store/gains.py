"""Readings of gain, each channel's verdicts, and accepted corrections."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Date, cast, delete, func, insert, select, true, union_all
from sqlalchemy.dialects.postgresql import distinct_on

from app.model.gain import AcceptedGain, GainRow, GainVerdictRow
from app.model.gain_readings import GainJudgement, GainReadings
from app.model.times import to_seconds
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, dated_in, matches_code
from core.errors import NotFound
from core.gain._readings import Reading

_USUAL = vars(Reading("", "tide", math.nan, math.nan, math.nan, math.nan))


def stamps_by_block(
    connection: Connection,
    sensors: Sequence[str],
    analyses: tuple[str, str, str],
    block_s: float,
    months: Sequence[int] | None,
) -> dict[int, str]:
    """Each changes with any of the sensors' days and P waves in its block of time.

    `analyses` names those of the days, of the arrivals and of the event records. With `months`,
    only the blocks that lie within them are right.
    """
    theirs = t.units.c.sensor == func.any(list(sensors))
    theirs &= true() if months is None else dated_in(t.units.c.key, months)
    day = func.extract("epoch", cast(t.units.c.key, Date))
    days = select(day.label("time"), *t.units.c["sensor", "fingerprint"]).where(
        t.units.c.analysis == analyses[0], theirs
    )
    events = (
        select(table.c.p_time, *t.units.c["sensor", "fingerprint"])
        .join(t.units)
        .where(t.units.c.analysis == analysis, theirs)
        for table, analysis in zip((t.arrivals, t.event_records), analyses[1:], strict=True)
    )
    every = union_all(days, *events).subquery()
    block = func.floor(every.c.time / block_s).label("block")
    total = func.sum(func.hashtextextended(every.c.sensor + every.c.fingerprint, 0))
    rows = connection.execute(select(block, total).group_by(block))
    return {int(number): str(stamp) for number, stamp in rows}


def store_taken(connection: Connection, unit_id: int, sensor: str, taken: GainReadings) -> None:
    readings = [
        {name: value for name, value in vars(each).items() if value != _USUAL[name]}
        | {"method": each.method}
        for each in taken.readings
    ]
    values = vars(taken) | {"unit_id": unit_id, "sensor": sensor, "readings": readings}
    connection.execute(insert(t.gain_readings).values(values))


def load_taken(connection: Connection, sensor: str) -> list[GainReadings]:
    table = t.gain_readings
    query = select(table).where(table.c.sensor == sensor).order_by(*table.c["start", "end"])
    return [
        GainReadings(
            row.start,
            row.end,
            [Reading(**each) for each in row.readings],
            [tuple(each) for each in row.declined],
            row.levels,
        )
        for row in connection.execute(query)
    ]


def store_gains(connection: Connection, unit_id: int, judged: Iterable[GainJudgement]) -> None:
    rows = [
        {
            "channel": each.verdict.id,
            "start": to_seconds(each.verdict.start) if each.verdict.start else -math.inf,
            "verdict": each.verdict.model_dump(mode="json"),
            "methods": [row.model_dump(mode="json") for row in each.methods],
        }
        for each in judged
    ]
    if rows:
        connection.execute(insert(t.gains).values(unit_id=unit_id), rows)


def list_gains(connection: Connection, code: str | None, part: Slice = ALL) -> list[GainRow]:
    each = func.jsonb_array_elements(t.gains.c.methods).table_valued("value", with_ordinality="at")
    each = each.render_derived()
    query = select(each.c.value).select_from(t.gains.join(each, true()))
    query = query.where(matches_code(t.gains.c.channel, code))
    query = part.of(query.order_by(*t.gains.c["channel", "start"], each.c.at))
    return [GainRow.model_validate(row) for row in connection.scalars(query)]


def list_verdicts(
    connection: Connection, code: str | None, part: Slice = ALL, statuses: Sequence[str] = ()
) -> list[GainVerdictRow]:
    query = select(t.gains.c.verdict).where(matches_code(t.gains.c.channel, code))
    if statuses:
        query = query.where(t.gains.c.verdict["status"].astext.in_(statuses))
    query = part.of(query.order_by(*t.gains.c["channel", "start"]))
    return [GainVerdictRow.model_validate(row) for row in connection.scalars(query)]


def count_verdicts(connection: Connection, code: str | None) -> dict[str, int]:
    """Channels, by the status of their latest epoch."""
    latest = select(t.gains.c.verdict["status"].astext.label("status"))
    latest = latest.where(matches_code(t.gains.c.channel, code)).ext(distinct_on(t.gains.c.channel))
    status = latest.order_by(t.gains.c.channel, t.gains.c.start.desc()).subquery().c.status
    return dict(connection.execute(select(status, func.count()).group_by(status)).all())


def accept_gain(connection: Connection, values: dict[str, Any]) -> AcceptedGain:
    """It replaces those of the channel that overlap it."""
    table, start, end = t.accepted_gains, values["start"], values["end"]
    overlapping = func.tstzrange(*table.c["start", "end"]).op("&&")(func.tstzrange(start, end))
    connection.execute(delete(table).where(table.c.channel == values["channel"], overlapping))
    added = connection.execute(insert(table).values(values).returning(table))
    return AcceptedGain(**added.mappings().one())


def list_accepted(
    connection: Connection, code: str | None, part: Slice = ALL
) -> list[AcceptedGain]:
    table = t.accepted_gains
    query = select(table).where(matches_code(table.c.channel, code))
    query = part.of(query.order_by(*table.c["channel", "start", "id"]))
    return as_rows(AcceptedGain, connection.execute(query))


def withdraw_gain(connection: Connection, accepted: int) -> None:
    if not connection.execute(delete(t.accepted_gains).filter_by(id=accepted)).rowcount:
        raise NotFound(f"there is no accepted gain {accepted}")
