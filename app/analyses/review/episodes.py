"""Every episode of a fault at a station."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from app.analyses.instruments import load_instrument
from app.analyses.review.station import Station
from app.model.codes import channel_code, sensor_of
from app.model.metrics import Measured
from app.model.orientation import OrientationRow
from app.model.times import to_seconds
from core.diagnosis import series
from core.diagnosis.history import Episode, Symptom
from core.diagnosis.holes import find_holes
from core.diagnosis.sensor import Channel, diagnose_sensor
from core.errors import NotComputable
from core.orientation.wiring import NO_FAULT
from core.signal.trace import DAY_S

_COHERENT = 0.999


def waveform_episodes(station: Station) -> Iterator[Episode]:
    for channel in station.channels:
        limits = station.results.limits(channel)
        yield from find_holes(
            channel,
            station.covered(channel),
            station.expected(channel),
            station.horizon,
            limits,
            station.unseen(channel),
        )
    for sensor in station.sensors:
        code = _kind_of_sensor(station, sensor)
        channels = {
            channel: Channel(
                list(station.days(channel).values()),
                station.results.limits(channel),
                broadband=code[0] in "FCHBML" and code[1] == "H",
                strong_motion=code[1] in "NGL",
            )
            for channel in station.channels
            if sensor_of(channel) == sensor
        }
        moved = [int(time // DAY_S) for time in station.results.boundaries(sensor)]
        yield from diagnose_sensor(channels, station.neighbours_shifts, moved)
        curve = station.results.curve(sensor)
        if curve and curve.change:
            symptom = Symptom("hv_change", figures={"factor": curve.change.factor})
            last_seen = station.covered(curve.change.channel)[-1][1]
            yield Episode(
                curve.change.channel, symptom, to_seconds(curve.change.since), None, last_seen
            )


def _kind_of_sensor(station: Station, sensor: str) -> str:
    """Its band and instrument codes. Whether it is an accelerometer is for its response to say."""
    code = channel_code(sensor).ljust(2)
    band, instrument = code[0], code[1]
    responses = [epoch.response for epoch in station.holdings.epochs(sensor) if epoch.response]
    if responses:
        with suppress(NotComputable):
            if load_instrument(station.holdings.response(responses[-1])).unit.derivative == 2:
                return f"{band}N"
            return band + instrument.replace("N", "P")
    return band + instrument


def event_episodes(
    station: Station, compared: Sequence[tuple[Measured, list[float]]]
) -> Iterator[Episode]:
    for channel in station.channels:
        limits, own = (
            station.results.limits(channel),
            [c for c in compared if c[0].channel == channel],
        )
        yield from series.clock_offsets(
            channel, values_of([each for each, _ in own], "p_residual"), limits
        )
        # Three components give a better answer. With one neighbour, either may be wrong.
        if not any(
            row.wiring != "undetermined" for row in station.results.orientations(sensor_of(channel))
        ):
            votes = [
                (each.start, float(np.median(polarities)))
                for each, polarities in own
                if len(polarities) > 1
            ]
            yield from series.reversed_vertical(channel, votes)
        pairs: dict[str, list[Measured]] = defaultdict(list)
        for each in station.results.measured(sensor_of(channel), "event"):
            if each.channel == channel and each.other:
                pairs[each.other].append(each)
        for measured in pairs.values():
            yield from series.cross_talk(channel, values_of(measured, "cross_talk"))
        coherent = [
            each
            for each in station.results.measured(sensor_of(channel), "pair")
            if each.channel == channel and each.values["ms_coherence"] >= _COHERENT
        ]
        for other in sorted({each.other for each in coherent}):
            gains = values_of(
                [each for each in coherent if each.other == other], "transfer_function"
            )
            yield from series.pair_gains(channel, gains, limits)


def orientation_episodes(station: Station) -> Iterator[tuple[Episode, OrientationRow]]:
    """A fault of an epoch that has ended has ended too, though past data still need correcting."""
    for sensor in station.sensors:
        rows = station.results.orientations(sensor)
        for row in rows:
            if row.status not in ("fault", "check"):
                continue
            covered = station.covered(row.channels[1])
            start = max(to_seconds(row.start) if row.start else -np.inf, covered[0][0])
            end = to_seconds(row.end) if row.end and row is not rows[-1] else None
            symptom = Symptom("misorientation" if row.wiring in NO_FAULT else "wiring")
            yield (
                Episode(row.channels[1], symptom, start, end, min(end or np.inf, covered[-1][1])),
                row,
            )


def values_of(measured: Sequence[Measured], metric: str) -> list[tuple[float, float]]:
    return [(each.start, each.values[metric]) for each in measured if metric in each.values]
