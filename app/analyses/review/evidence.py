"""The series that show a fault: the channels at fault, beside those that are not."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from app.analyses.review.episodes import values_of
from app.analyses.review.station import Station
from app.model.codes import sensor_of
from app.model.findings import Evidence, Series
from app.model.metrics import METRICS, Measured
from app.model.rows import significant
from app.model.times import to_datetime, to_seconds
from core.diagnosis.history import OCTAVES_S, Day, Episode, Kind
from core.diagnosis.levels import BANDS, median
from core.signal.trace import DAY_S

_BEFORE_DAYS, _AFTER_DAYS, _MOST_POINTS = 30, 10, 400
# The metric that shows each kind, and the name of its limit.
_METRIC: dict[Kind, tuple[str, str | None]] = {
    "outage": ("percent_availability", None),
    "gaps": ("percent_availability", None),
    "metadata": ("percent_availability", None),
    "dead": ("sample_rms", None),
    "clipping": ("num_clipped", "clipped_samples"),
    "spikes": ("num_spikes", "spikes_a_day"),
    "mass_drift": ("sample_mean", None),
    "poor_clock": ("timing_quality", "timing_quality"),
    "clock_offset": ("p_residual", "clock_offset_s"),
}
_METRIC_BY_DETAIL = {
    "low": ("pct_below_nlnm", "below_nlnm_percent"),
    "high": ("pct_above_nhnm", "above_nhnm_percent"),
    "pair": ("transfer_function", None),
    "polarity": ("polarity_check", None),
    "cross talk": ("cross_talk", None),
}


def gather_evidence(
    station: Station, group: Sequence[Episode], derived: Sequence[Measured]
) -> Evidence:
    symptom = group[0].symptom
    if symptom.kind in ("misorientation", "wiring") and not symptom.detail:
        return _orientation(station, group[0])
    if symptom.kind in ("gain_step", "noise_increase", "hv_change"):
        names = list(BANDS)
        band = names[round(symptom.figures["band"])] if "band" in symptom.figures else None
        octaves = BANDS[band] if band else OCTAVES_S > 0
        title = f"Noise {band or 'over all periods'}, dB from its level before"
        return _by_day(
            station, group, title, lambda day: _mean(day.levels_db[octaves]), relative=True
        )
    if symptom.kind == "new_line":
        at = symptom.figures["frequency_hz"]

        def height(day: Day) -> float:
            return max((db for hz, db in day.lines if abs(hz / at - 1) < 0.04), default=0)

        return _by_day(
            station, group, f"Height of the line at {at:.3g} Hz, dB", height, relative=False
        )

    metric, limit = _METRIC_BY_DETAIL.get(symptom.detail) or _METRIC[symptom.kind]
    if symptom.kind == "spikes" and symptom.figures["count"] < 20:
        metric, limit = "max_jump", None
    series = []
    for channel, at_fault in _channels(station, group):
        stored = [
            m
            for source in ("day", "event", "pair")
            for m in station.results.measured(sensor_of(channel), source)
        ]
        own = [each for each in (*stored, *derived) if each.channel == channel]
        series.append(_series(channel, sorted(values_of(own, metric)), at_fault, group[0]))
    limits = [getattr(station.results.limits(group[0].channel), limit)] if limit else []
    limits += [-limits[0]] if symptom.kind == "clock_offset" else []
    title = ", ".join(filter(None, (METRICS[metric].meaning, METRICS[metric].unit)))
    return Evidence(title=title, series=[each for each in series if each.time], limits=limits)


def _mean(levels_db: np.ndarray) -> float:
    known = levels_db[~np.isnan(levels_db)]
    return float(known.mean()) if known.size else np.nan


def _channels(station: Station, group: Sequence[Episode]) -> list[tuple[str, bool]]:
    at_fault = {episode.channel for episode in group}
    sensors = set(map(sensor_of, at_fault))
    return [(c, c in at_fault) for c in station.channels if sensor_of(c) in sensors]


def _by_day(
    station: Station,
    group: Sequence[Episode],
    title: str,
    measure: Callable[[Day], float],
    relative: bool,
) -> Evidence:
    first = group[0].start // DAY_S

    def course(days: dict[int, Day]) -> dict[int, float]:
        values = {
            n: v
            for n, day in days.items()
            if n >= first - _BEFORE_DAYS and not np.isnan(v := measure(day))
        }
        before = [value for number, value in values.items() if number < first]
        level = float(median(np.array(before or list(values.values())))) if relative else 0.0
        return {number: value - level for number, value in values.items()}

    courses = [
        (channel, course(station.days(channel)), at_fault)
        for channel, at_fault in _channels(station, group)
    ]
    around = [course(days) for days in station.like_channels(group[0].channel)] if relative else []
    typical = {
        n: float(np.median([c[n] for c in around if n in c])) for n in sorted(set().union(*around))
    }
    series = [
        _series(
            name, ((number * DAY_S, value) for number, value in values.items()), at_fault, group[0]
        )
        for name, values, at_fault in (*courses, ("Neighbours", typical, False))
    ]
    return Evidence(title=title, series=[each for each in series if each.time])


def _orientation(station: Station, episode: Episode) -> Evidence:
    sensor, covered = sensor_of(episode.channel), station.covered(episode.channel)
    series = []
    for row in station.results.orientations(sensor):
        if row.error_deg is not None:
            start = max(to_seconds(row.start) if row.start else -np.inf, covered[0][0])
            end = min(to_seconds(row.end) if row.end else np.inf, covered[-1][1])
            times = [to_datetime(start), to_datetime(end)]
            name = f"From {times[0]:%Y-%m-%d}"
            series.append(
                Series(
                    name=name,
                    time=times,
                    value=[row.error_deg] * 2,
                    at_fault=start == episode.start,
                )
            )
    return Evidence(title="Error of orientation, °", series=series)


def _series(
    name: str, points: Iterable[tuple[float, float]], at_fault: bool, episode: Episode
) -> Series:
    """Some of the time before the fault, however long ago that is."""
    every = [(t, v) for t, v in points if t <= (episode.end or np.inf) + _AFTER_DAYS * DAY_S]
    earlier = [point for point in every if point[0] < episode.start - DAY_S][-_BEFORE_DAYS:]
    shown = earlier + [point for point in every if point[0] >= episode.start - DAY_S]
    shown = shown[:: len(shown) // _MOST_POINTS + 1]
    return Series(
        name=name,
        time=[to_datetime(time) for time, _ in shown],
        value=[significant(value, 6) for _, value in shown],
        at_fault=at_fault,
    )
