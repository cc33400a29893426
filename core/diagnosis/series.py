"""Faults that show from event to event: a clock that is off, a reversed or duplicated channel."""

from collections.abc import Callable, Sequence

import numpy as np

from core.diagnosis.history import Episode, Kind, Symptom
from core.diagnosis.limits import Limits

Series = Sequence[tuple[float, float]]
"""Times and values, in order."""
_REVERSED, _CROSS_TALK = -0.5, 0.9


def clock_offsets(channel: str, residuals: Series, limits: Limits) -> list[Episode]:
    """Two events in a row that are late, or early. The ground under a station gives up to 1.5 s."""
    return [
        *_runs(channel, "clock_offset", "late", residuals, lambda s: s >= limits.clock_offset_s, 2),
        *_runs(
            channel, "clock_offset", "early", residuals, lambda s: s <= -limits.clock_offset_s, 2
        ),
    ]


def reversed_vertical(channel: str, polarities: Series) -> list[Episode]:
    telling = [(time, value) for time, value in polarities if abs(value) >= -_REVERSED]
    return _runs(channel, "wiring", "polarity", telling, lambda value: value < 0, 2)


def cross_talk(channel: str, correlations: Series) -> list[Episode]:
    """One event's P wave can correlate two sound channels, but four in a row hardly can."""
    return _runs(channel, "wiring", "cross talk", correlations, lambda c: abs(c) >= _CROSS_TALK, 4)


def pair_gains(channel: str, gains: Series, limits: Limits) -> list[Episode]:
    def differs(gain: float) -> bool:
        return abs(gain - 1) > limits.pair_gain_percent / 100

    return _runs(channel, "wrong_response", "pair", gains, differs, 2)


def _runs(
    channel: str,
    kind: Kind,
    detail: str,
    series: Series,
    is_bad: Callable[[float], bool],
    least: int,
) -> list[Episode]:
    bad = np.array([is_bad(value) for _, value in series], dtype=bool)
    episodes = []
    for first, last in np.flatnonzero(np.diff(bad, prepend=False, append=False)).reshape(-1, 2):
        times, values = np.array(series[first:last]).T.tolist()
        if last - first >= least:
            figures = {"value": float(np.median(values[-3:])), "count": last - first}
            end = series[last][0] if last < len(series) else None
            episodes.append(
                Episode(
                    channel,
                    Symptom(kind, detail, figures, moment=times[0]),
                    times[0],
                    end,
                    times[-1],
                )
            )
    return episodes
