"""A sensor's long-term H/V, from its stored days. A unit is a whole sensor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from app import store
from app.analyses.base import Analysis, Context, Unit
from app.analyses.day_parts import DAYS_NAME, SensorDay
from app.analyses.site.days import day_layout
from app.analyses.site.fitness import are_cuts, why_no_profile, why_not_the_site
from app.model.holdings import Holdings
from app.model.instruments import Setting, setting_of
from app.model.layout import Layout
from app.model.rows import all_significant, significant
from app.model.site import CriterionRow, HvChangeRow, HvDetail, HvRow, PeakRow, RatioDay
from app.model.times import to_seconds
from core.arrays import Floats
from core.errors import NotComputable
from core.signal.trace import DAY_S
from core.site._liveness import why_not_ground
from core.site.assessment import _window_peaks_hz, assess
from core.site.history import follow_days
from core.site.ratio import AZIMUTHS_DEG, Ratios, pool_ratios
from core.site.settings import RatioSettings

if TYPE_CHECKING:
    from app.store.database import Connection

LONGEST = timedelta(days=366)
_CONTINUOUS_S = 6 * 3600.0
_ENOUGH_FOR_A_PART = 10
_OF_EARTHQUAKES: dict[str, Any] = {
    "source": "earthquakes", "criteria": [], "reliable": None, "clear_peak": False,
}  # fmt: skip
"""SESAME's criteria are for noise."""


def summarise_site(
    holdings: Holdings,
    days: Sequence[RatioDay],
    boundaries: Sequence[float],
    settings: RatioSettings,
    stated: Setting | None = None,
) -> tuple[HvRow, Ratios]:
    """From the latest epoch that has a curve. Event cuts count only if nothing is continuous, and
    days without ground motion only if there are no others."""
    usable = [(day, day.ratios) for day in days if day.ratios]
    usable = [pair for pair in usable if any(pair[1].live or [True])] or usable
    if not usable:
        raise NotComputable(days[-1].reason or "" if days else "no data")
    continuous = [pair for pair in usable if pair[1].recorded_s >= _CONTINUOUS_S]
    last, latest = (continuous or usable)[-1]
    noon = to_seconds(last.day) + DAY_S / 2
    layout = day_layout(SensorDay(holdings, last.sensor, to_seconds(last.day)))
    start = max([layout.start, *(time for time in boundaries if time <= noon)])
    usable = [
        (day, ratios)
        for day, ratios in continuous or usable
        if (day is last or to_seconds(day.day) >= start)
        and np.array_equal(ratios.frequency_hz, latest.frequency_hz)
    ]
    history = follow_days([ratios for _, ratios in usable])
    pooled = pool_ratios([usable[at][1] for at in history.normal])
    change = None
    if (found := history.change) and not layout.is_oblique:
        change = HvChangeRow(
            since=usable[found.first][0].day,
            channel=getattr(layout, found.component).channel,
            factor=significant(found.factor, 2),
        )
    shaken = bool(pooled.left_out.keys() & {"earthquake or burst", "clipped"})
    cuts = not continuous and are_cuts(holdings, layout.vertical.channel, last.sensor, shaken)
    notes = _notes(layout, days[-1], bool(continuous) or cuts, len(usable))
    row = _row([usable[at][0] for at in history.normal], pooled, layout, settings, change, notes)
    not_ground = why_not_ground(pooled.live, pooled.mean - np.log(settings.flat_level))
    setting = stated or setting_of(layout.vertical)
    unfit = why_not_the_site(setting, layout.vertical.depth_m, not_ground, cuts)
    judged = {"unfit": unfit, "kind": row.kind if setting == "surface" else "unclear"}
    row = row.model_copy(update=judged | (_OF_EARTHQUAKES if cuts else {}))
    return row.model_copy(update={"inversion_reason": why_no_profile(row)}), pooled


def _detail(pooled: Ratios) -> HvDetail:
    by_day, by_night = (
        _ratio(curve) if count >= _ENOUGH_FOR_A_PART else None
        for curve, count in zip(pooled.by_part, pooled.part_counts, strict=True)
    )
    return HvDetail(
        azimuth_deg=AZIMUTHS_DEG.tolist(),
        by_azimuth=_ratio(pooled.by_azimuth, 3),
        day_ratio=by_day,
        night_ratio=by_night,
        sample_windows=_ratio(pooled.windows, 3),
    )


def _row(
    days: Sequence[RatioDay],
    ratios: Ratios,
    layout: Layout,
    settings: RatioSettings,
    change: HvChangeRow | None,
    notes: list[str],
) -> HvRow:
    found = assess(ratios, settings)
    peak = found.main
    peaks_hz = _window_peaks_hz(ratios, peak, settings) if peak else ratios.peaks_hz
    scattered = peak and peaks_hz.size > 1
    return HvRow(
        id=days[0].sensor,
        first_day=days[0].day,
        last_day=days[-1].day,
        days=len(days),
        windows=ratios.count,
        horizontal=settings.horizontal,
        frequency_hz=all_significant(ratios.frequency_hz, 6),
        ratio=_ratio(ratios.mean),
        ratio_low=_ratio(ratios.mean - ratios.std),
        ratio_high=_ratio(ratios.mean + ratios.std),
        first_ratio=_ratio(ratios.components[0]),
        second_ratio=_ratio(ratios.components[1]),
        f0_hz=significant(peak.frequency_hz) if peak else None,
        a0=significant(peak.amplitude) if peak else None,
        clear_peak=found.clear,
        reliable=found.reliable if peak else None,
        criteria=[
            CriterionRow(
                group=c.group,
                name=c.name,
                value=c.value and significant(c.value),
                relation=c.relation,
                limit=significant(c.limit),
                passed=c.passed,
            )
            for c in found.criteria
        ],
        peaks=[
            PeakRow(
                frequency_hz=significant(p.frequency_hz),
                amplitude=significant(p.amplitude),
                machinery=p.machinery,
                doubt=p.doubt,
            )
            for p in found.peaks
        ],
        machinery_hz=[significant(line, 3) for line in ratios.machinery_hz],
        window_peaks=peaks_hz.size,
        window_f0_hz=significant(peaks_hz.mean()) if scattered else None,
        window_f0_std_hz=significant(peaks_hz.std(ddof=1)) if scattered else None,
        kind=found.kind,
        directionality=_directionality(ratios, peak.frequency_hz) if peak else None,
        change=change,
        left_out=ratios.left_out,
        channels=[epoch.channel for epoch in layout.components],
        notes=notes,
        simulated=layout.simulated,
    )


def _directionality(ratios: Ratios, f0_hz: float) -> float:
    near = np.abs(np.log(ratios.frequency_hz / f0_hz)) < 0.15
    return significant(np.exp(np.ptp(ratios.by_azimuth[:, near].mean(axis=1))), 2)


def _ratio(ln_ratio: Floats, digits: int = 4) -> list[Any]:
    return all_significant(np.exp(ln_ratio), digits)


def _notes(layout: Layout, latest: RatioDay, continuous: bool, days: int) -> list[str]:
    notes = list(layout.notes)
    if not all(epoch.response for epoch in layout.components):
        notes.append("There is no response, so the components are taken as equal.")
    if not continuous and days > 2:
        notes.append(
            "All records are short. If they are cuts around earthquakes, this is not noise."
        )
    if latest.reason:
        notes.append(f"The latest day, {latest.day}, has no curve: {latest.reason}.")
    return notes


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    if len(context.holdings.spans(sensor).channels) >= 2:
        with context.database.transaction() as connection:
            days = store.units.combined_fingerprint(connection, DAYS_NAME, [sensor])
            boundaries = store.decisions.load_decisions(connection, sensor).boundaries
            stated = _stated_setting(connection, sensor)
        holdings = context.holdings
        epochs = [(e.flaws, e.depth_m, setting_of(e)) for e in holdings.epochs(sensor)]
        cuts = are_cuts(holdings, holdings.spans(sensor).channels[-1], sensor, shaken=False)
        yield Unit("", SITES.fingerprint(context, days, boundaries, epochs, stated, cuts))


def _stated_setting(connection: Connection, sensor: str) -> Setting | None:
    stated = store.decisions.stated_instruments(connection, sensor).get(sensor)
    return stated.setting if stated else None


def _run(context: Context, sensor: str, unit: Unit) -> None:
    with context.database.transaction() as connection:
        days = store.sites.load_ratio_days(connection, sensor, LONGEST)
        boundaries = store.decisions.load_decisions(connection, sensor).boundaries
        stated = _stated_setting(connection, sensor)
        unit_id = SITES.replace(connection, context, sensor, unit)
        try:
            row, pooled = summarise_site(
                context.holdings, days, boundaries, context.settings.hv.ratio, stated
            )
            store.sites.store_site(connection, unit_id, sensor, row, _detail(pooled))
        except NotComputable as error:
            store.sites.store_site(connection, unit_id, sensor, reason=str(error))


SITES: Analysis = Analysis(
    name="sites",
    title="Long-term H/V",
    version=2,
    settings=lambda settings: settings.hv.model_dump(exclude={"invert"}),
    units=_units,
    run=_run,
    after=(DAYS_NAME,),
)
