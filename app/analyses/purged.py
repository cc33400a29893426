"""Days whose files have gone, brought into line with a response that was corrected later."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from app import store
from app.analyses.day_parts import SensorDay
from app.analyses.instruments import load_instrument, nominal_rate
from app.analyses.noise import correction_of
from app.model.holdings import ChannelEpoch
from app.model.noise import ChannelDay
from app.model.sketches import pack_sketch, unpack_sketch
from app.model.times import to_day
from core.activity.energy import FREQUENCIES_HZ
from core.arrays import Floats
from core.diagnosis._sketch import _by_slot
from core.diagnosis.history import OCTAVES_S
from core.errors import NotComputable
from core.metrics.spectral import spectral_metrics
from core.noise._responses import Smoothing, change_db
from core.noise.spectra import Correction
from core.noise.statistics import Spectra, median_db, stack_spectra

if TYPE_CHECKING:
    from app.store.database import Connection
    from app.store.originals import StoredDay

_SAME_DB, _ALIKE_DB = 0.005, 0.5
"""A change that the stored spectra cannot show, and one between components that H/V need not."""
_SET_APART = "set apart, since its files have gone and its response has changed"
_NOTE = "Some days' files have gone. Their spectra were corrected by the ratio of the responses."
_SPECTRAL = ("pct_above_nhnm", "pct_below_nlnm", "dead_channel_lin", "dead_channel_gsn")


def is_outdated(day: SensorDay, measured_with: Mapping[str, set[str] | None]) -> bool:
    """Metadata that has only gone contradicts nothing."""
    now = {channel: {e.response for e in _usable(day, channel)} for channel in measured_with}
    return any(now[channel] and now[channel] != then for channel, then in measured_with.items())


def correct_day(connection: Connection, unit_id: int, day: SensorDay) -> None:
    store.originals.restore_originals(connection, unit_id)
    changes = []
    for channel in sorted({span.channel for span in day.spans}):
        stored = store.originals.load_stored(connection, unit_id, channel, to_day(day.start))
        if stored and stored.noise.segments:
            corrected = _corrected(day, stored)
            changes.append(_change(stored.noise, corrected.noise))
            if corrected is not stored:
                store.originals.store_corrected(connection, unit_id, corrected)
    spreads = (np.abs(np.subtract(each, changes[0])) for each in changes)
    alike = all(np.any(each <= _ALIKE_DB) and not np.any(each > _ALIKE_DB) for each in spreads)
    store.sites.set_ratios_apart(connection, unit_id, None if alike else _SET_APART)


def _usable(day: SensorDay, channel: str) -> list[ChannelEpoch]:
    own = (e for e in day.epochs if e.channel == channel and e.response and not e.conflict)
    return [epoch for epoch in own if epoch.start < day.end and epoch.end > day.start]


def _corrected(day: SensorDay, stored: StoredDay) -> StoredDay:
    before, epochs = stored.noise, _usable(day, stored.noise.channel)
    if not epochs or {epoch.response for epoch in epochs} == set(before.responses):
        return stored
    spans = (span for span in day.spans if span.channel == before.channel)
    rate_hz = nominal_rate(max(spans, key=lambda span: span.end - span.start).rate_hz)
    gain: Floats | float = np.nan
    try:
        after = _corrected_noise(day, before, epochs, rate_hz)
        gain = 1.0 if stored.power is None else _gain(day, before, after)
    except NotComputable as error:
        after = ChannelDay(before.channel, before.day, before.averaging, f"{_SET_APART}: {error}")
    shift = _difference(before.segments, after.segments)
    whole = shift and before.segments and shift.db.shape == before.segments.db.shape
    if shift and whole and np.all(np.abs(shift.db) < _SAME_DB):
        return stored
    values = {name: value for name, value in stored.values.items() if name not in _SPECTRAL}
    values |= spectral_metrics(after.by_power, rate_hz) if after.by_power else {}
    levels = np.array(stored.levels_db or np.nan, float) + _change(before, after)
    known = [None if np.isnan(level) else round(level, 2) for level in levels.tolist()]
    packed = None
    if stored.sketch:
        sketch = unpack_sketch(stored.sketch)
        noise_db = sketch.noise_db + _by_slot(shift, day.start, rate_hz)
        packed = pack_sketch(replace(sketch, noise_db=noise_db))
    power = None if stored.power is None else stored.power * gain
    return store.originals.StoredDay(after, values, known if any(known) else [], packed, power)


def _corrected_noise(
    day: SensorDay, before: ChannelDay, epochs: Sequence[ChannelEpoch], rate_hz: float
) -> ChannelDay:
    if len(set(before.responses)) != 1:
        raise NotComputable("the day was measured with several")

    def correction(digest: str | None) -> Correction:
        return correction_of(day.holdings.response(digest or ""), rate_hz, before.channel)

    old = correction(before.responses[0])

    def moved(spectra: Spectra | None, smoothing: Smoothing) -> Spectra | None:
        if spectra is None:
            return None
        parts = []
        for epoch in epochs:
            own = spectra.select(
                (spectra.time >= epoch.start) & (spectra.time + before.segment_s <= epoch.end)
            )
            change = change_db(own, old, correction(epoch.response), smoothing)
            parts += [replace(own, db=own.db + change)] * bool(
                own.time.size and np.isfinite(change).any()
            )
        return stack_spectra(parts) if parts else None

    if not before.segments or not (segments := moved(before.segments, before.averaging)):
        raise NotComputable("none of its segments fits the new one")
    lost = Counter({"across a change of epoch": before.segments.time.size - segments.time.size})
    return replace(
        before,
        segments=segments,
        by_power=moved(before.by_power, "power"),
        fine=moved(before.fine, "fine") if len(epochs) == 1 else None,
        left_out=dict(Counter(before.left_out) + lost),
        approximate=any(epoch.response_kind == "sensitivity" for epoch in epochs),
        note=_NOTE,
        responses=tuple(epoch.response or "" for epoch in epochs),
    )


def _gain(day: SensorDay, before: ChannelDay, after: ChannelDay) -> Floats:
    """Of the hourly energy, which is measured with the day's last response."""
    old, new = (load_instrument(day.holdings.response(e.responses[-1])) for e in (before, after))
    return np.abs(old.transfer(FREQUENCIES_HZ, 1) / new.transfer(FREQUENCIES_HZ, 1)) ** 2


def _difference(before: Spectra | None, after: Spectra | None) -> Spectra | None:
    """In the segments and bins that are left."""
    if not before or not after:
        return None
    first, kept = (
        after.first_bin - before.first_bin,
        before.select(np.isin(before.time, after.time)),
    )
    return replace(after, db=after.db - kept.db[:, first : first + after.db.shape[1]])


def _change(before: ChannelDay, after: ChannelDay) -> Floats:
    """Of the day's median, at `OCTAVES_S`."""
    levels = [
        np.interp(np.log(OCTAVES_S), np.log(each.period_s), median_db(each.db), np.nan, np.nan)
        if each
        else np.full(OCTAVES_S.size, np.nan)
        for each in (before.segments, after.segments)
    ]
    return levels[1] - levels[0]
