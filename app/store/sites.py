"""H/V by day, packed, and each sensor's long-term curve."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from sqlalchemy import delete, func, insert, select, update

from app.model.rows import significant
from app.model.site import HvDetail, HvRow, RatioDay, SiteRow
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, matches_sensor
from core.site.ratio import AZIMUTHS_DEG, Ratios
from core.site.settings import RatioSettings

_ROWS = np.cumsum([1, 1, 2, AZIMUTHS_DEG.size, 2])
"""The packed float16 matrix holds the mean, the deviation, the two components, the azimuths, day
and night, and then the sample of windows."""
_REFERENCE_WINDOWS = 100


def store_ratio_day(connection: Connection, unit_id: int, day: RatioDay) -> None:
    connection.execute(delete(t.hv_days).where(t.hv_days.c.unit_id == unit_id))
    values = {name: value for name, value in vars(day).items() if name != "ratios"}
    connection.execute(insert(t.hv_days).values(unit_id=unit_id, **values, **_pack(day.ratios)))


def set_ratios_apart(connection: Connection, unit_id: int, reason: str | None) -> None:
    """The curve stays stored, and without a reason it counts again."""
    has_curve = t.hv_days.c.unit_id == unit_id, t.hv_days.c.packed.is_not(None)
    connection.execute(update(t.hv_days).where(*has_curve).values(reason=reason))


def load_ratio_days(
    connection: Connection,
    sensor: str,
    longest: timedelta | None = None,
    days: tuple[date, date] = (date.min, date.max),
    part: Slice = ALL,
) -> list[RatioDay]:
    """With `longest`, no further back than that from the latest day that has a curve."""
    mine = t.hv_days.c.sensor == sensor
    first, last = days
    if longest:
        latest = connection.scalar(
            select(func.max(t.hv_days.c.day)).where(mine, t.hv_days.c.reason.is_(None))
        )
        first = max(first, latest - longest) if latest else first
    query = (
        select(t.hv_days)
        .where(mine, t.hv_days.c.day.between(first, last))
        .order_by(t.hv_days.c.day)
    )
    return [
        RatioDay(sensor, row.day, reason=row.reason)
        if row.reason
        else RatioDay(sensor, row.day, _unpack(row.facts, row.packed), None, row.f0_hz, row.a0)
        for row in connection.execute(part.of(query))
    ]


def store_site(
    connection: Connection,
    unit_id: int,
    sensor: str,
    row: HvRow | None = None,
    detail: HvDetail | None = None,
    reason: str | None = None,
) -> None:
    brief = _brief(row) if row else SiteRow(id=sensor, reason=reason)
    dumped = {
        name: value and value.model_dump(mode="json")
        for name, value in (("row", row), ("detail", detail))
    }
    connection.execute(
        insert(t.sites).values(
            unit_id=unit_id, sensor=sensor, brief=brief.model_dump(mode="json"), **dumped
        )
    )


def list_curves(connection: Connection, code: str | None, part: Slice = ALL) -> list[HvRow]:
    query = select(t.sites.c.row).where(
        matches_sensor(t.sites.c.sensor, code), t.sites.c.row.is_not(None)
    )
    return [
        HvRow.model_validate(row)
        for row in connection.scalars(part.of(query.order_by(t.sites.c.sensor)))
    ]


def find_curve(connection: Connection, sensor: str) -> HvRow | None:
    return next((row for row in list_curves(connection, sensor) if row.id == sensor), None)


def load_detail(connection: Connection, sensor: str) -> HvDetail:
    query = select(t.sites.c.detail).where(t.sites.c.sensor == sensor)
    return HvDetail.model_validate(connection.execute(query).scalar_one())


def list_briefs(connection: Connection, code: str | None) -> list[SiteRow]:
    query = select(t.sites.c.brief).where(matches_sensor(t.sites.c.sensor, code))
    return [
        SiteRow.model_validate(row) for row in connection.scalars(query.order_by(t.sites.c.sensor))
    ]


def _brief(row: HvRow) -> SiteRow:
    ln_ratio = np.log(np.array(row.ratio) / RatioSettings(row.horizontal).flat_level)
    shared = {"id", "f0_hz", "a0", "clear_peak", "kind", "windows", "source", "simulated"}
    flat = row.kind == "no_strong_contrast" and not row.unfit
    return SiteRow(
        **row.model_dump(include=shared),
        inversion_reason=row.inversion_reason,
        departure=significant(np.exp(np.sqrt(np.mean(ln_ratio**2))), 3),
        reference=flat and row.windows >= _REFERENCE_WINDOWS and not row.change,
        changed=row.change is not None,
    )


def _pack(ratios: Ratios | None) -> dict[str, Any]:
    if ratios is None:
        return {}
    matrix = np.vstack(
        [
            ratios.mean,
            ratios.std,
            ratios.components,
            ratios.by_azimuth,
            ratios.by_part,
            ratios.windows,
        ]
    )
    plain = ("count", "part_counts", "machinery_hz", "recorded_s", "left_out", "live")
    facts = {name: getattr(ratios, name) for name in plain}
    facts["grid"] = [*ratios.frequency_hz[[0, -1]].tolist(), ratios.frequency_hz.size]
    facts["peaks_hz"] = [significant(peak) for peak in ratios.peaks_hz]
    return {"facts": facts, "packed": matrix.astype("<f2").tobytes()}


def _unpack(facts: dict[str, Any] | None, packed: bytes | None) -> Ratios | None:
    if facts is None or packed is None:
        return None
    frequency_hz = np.geomspace(*facts["grid"])
    matrix = np.frombuffer(packed, "<f2").astype(float).reshape(-1, frequency_hz.size)
    mean, std, components, by_azimuth, by_part, windows = np.split(matrix, _ROWS)
    return Ratios(
        frequency_hz,
        facts["count"],
        mean[0],
        std[0],
        components,
        by_azimuth,
        by_part,
        (facts["part_counts"][0], facts["part_counts"][1]),
        windows,
        np.array(facts["peaks_hz"]),
        tuple(facts["machinery_hz"]),
        facts["recorded_s"],
        facts["left_out"],
        tuple(facts.get("live") or ()) or None,
    )
