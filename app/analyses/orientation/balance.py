"""Testing what every azimuth assumes: that the two horizontals have one gain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from app.model.codes import channel_code
from app.model.orientation import EventRecord, OrientationRow
from core.errors import NotComputable
from core.gain._readings import SCATTER, find_steps
from core.orientation.epoch import LEAST_EVENTS, estimate_epoch
from core.orientation.observations import MeasuredEvent
from core.orientation.wiring import NO_FAULT
from core.signal.angles import wrap_180, wrap_360

_UNEQUAL, _UNEQUAL_ALONE, _NOTICEABLE = 0.15, 0.25, 0.06
"""As log10: for many events, for one, and the least that could pass for a turn."""


@dataclass(frozen=True)
class Balance:
    unequal: dict[str, float]
    """The events that it spoils, each with log10 of the second horizontal over the first."""
    remaining: float = 0.0
    """The same of the other events, where it is noticeable."""


def weigh_horizontals(records: Sequence[EventRecord]) -> Balance:
    """An event that could not be weighed shares the fate of those around it."""
    weighed = [(r.source.p_time, r.components.second_over_first) for r in records if r.components]
    if not weighed:
        return Balance({})
    times, values = np.array(weighed).T
    unequal, sound = dict[str, float](), list[float]()
    for first, last in pairwise([0, *find_steps(values, SCATTER["teleseism"]), values.size]):
        middle = float(np.median(values[first:last]))
        if abs(middle) < max(_UNEQUAL, _UNEQUAL_ALONE / np.sqrt(last - first)):
            sound += values[first:last].tolist()
            continue
        after = times[first - 1] if first else -np.inf
        before = times[last] if last < times.size else np.inf
        unequal |= {r.event.id: middle for r in records if after < r.source.p_time < before}
    for record in records:
        if record.components and abs(own := record.components.second_over_first) >= _UNEQUAL_ALONE:
            unequal.setdefault(record.event.id, own)
    remaining = float(np.median(sound)) if sound else 0.0
    return Balance(unequal, remaining if abs(remaining) >= _NOTICEABLE else 0.0)


def with_unequal(
    row: OrientationRow, records: Sequence[EventRecord], balance: Balance
) -> OrientationRow:
    unequal = [record.event.id for record in records if record.event.id in balance.unequal]
    if not unequal:
        return row
    count = f"{len(unequal)} event{'s are' if len(unequal) > 1 else ' is'}"
    note = f"{count} left out: {_how(row, _of_events(balance, unequal))}."
    return row.model_copy(update={"unequal": unequal, "notes": [*row.notes, note]})


def require_equal(row: OrientationRow, kept: Sequence[EventRecord], balance: Balance) -> None:
    """A few events that seem sound among many that are not are only the scatter's tail."""
    if len(row.unequal) > len(kept) and len(kept) < LEAST_EVENTS:
        how = _how(row, _of_events(balance, row.unequal))
        raise NotComputable(f"{how}, and directions take equal gains")


def unless_unequal(
    row: OrientationRow, kept: Sequence[EventRecord], balance: Balance, tolerance_deg: float
) -> OrientationRow:
    """No turn is claimed that would go if the horizontals were made equal."""
    turned = row.status in ("fault", "check") and row.wiring in NO_FAULT and not row.change
    if not turned or not balance.remaining or row.declared_deg is None:
        return row
    try:
        events = [_equalised(record.measured, balance.remaining) for record in kept]
        azimuth_deg = estimate_epoch(events, row.preset).azimuth_deg
    except NotComputable:
        return row
    if abs(wrap_180(azimuth_deg - row.declared_deg)) > tolerance_deg:
        return row
    summary = f"{row.summary} But {_how(row, balance.remaining)}, which may be all of the cause."
    return row.model_copy(update={"status": "unknown", "summary": summary, "action": None})


def _of_events(balance: Balance, events: Sequence[str]) -> float:
    return float(np.median([balance.unequal[event] for event in events]))


def _how(row: OrientationRow, second_over_first: float) -> str:
    first, second = map(channel_code, row.channels[1:])
    return f"{second} has {10**second_over_first:.2g} times the gain of {first}"


def _equalised(event: MeasuredEvent, second_over_first: float) -> MeasuredEvent:
    """As if the second horizontal had the first's gain."""

    def turned(degrees: float) -> float:
        angle = np.radians(degrees)
        return wrap_360(
            np.degrees(np.arctan2(np.sin(angle) / 10**second_over_first, np.cos(angle)))
        )

    measurements = [
        each if each.apparent_deg is None else replace(each, apparent_deg=turned(each.apparent_deg))
        for each in event.measurements
    ]
    return replace(event, measurements=measurements)
