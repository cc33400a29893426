"""Readings from distant P waves: the vertical against the neighbours', and the components."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from app.analyses.gain.inputs import Inputs, instrument_of, verticals_of
from app.analyses.gain.levels import restatement
from app.model.codes import channel_code, sensor_of
from app.model.epochs import epoch_at
from app.model.gain_readings import GainReadings
from app.model.metrics import Arrival
from app.model.orientation import EventRecord
from core.errors import NotComputable
from core.gain._readings import Method, Reading
from core.gain._teleseism import Wave, compare_waves, p_wave

SITE_VERTICAL, SITE_BALANCE, SITE_RADIAL = 0.06, 0.08, 0.16
"""How far sound stations lie from 1: against neighbours, and among their own components."""
_IN_CODA = 0.28


@dataclass(frozen=True)
class _SeenWave:
    wave: Wave
    unit: str
    """Empty for ground motion. Counts are only compared within one code of instrument."""


def take_teleseisms(
    inputs: Inputs, sensor: str, neighbours: Sequence[str], taken: GainReadings
) -> None:
    span = taken.start, taken.end
    arrivals = inputs.arrivals_within(verticals_of(inputs.holdings, [sensor]), span)
    own = [(each, _seen(inputs, each)) for each in arrivals]
    wanted = {arrival.event_id for arrival, seen in own if isinstance(seen, _SeenWave)}
    others: dict[str, list[_SeenWave]] = defaultdict(list)
    around = verticals_of(inputs.holdings, neighbours) if wanted else []
    for each in inputs.arrivals_within(around, (span[0] - 600, span[1] + 600)):
        if each.event_id in wanted and isinstance(theirs := _seen(inputs, each), _SeenWave):
            others[each.event_id].append(theirs)
    for arrival, seen in own:
        try:
            taken.readings.append(_against(arrival, seen, others[arrival.event_id]))
        except NotComputable as error:
            taken.declined.append((arrival.channel, "teleseism", str(error)))
    for record in inputs.records_within(sensor, span):
        with suppress(NotComputable):
            taken.readings += _among_components(inputs, record)


def _seen(inputs: Inputs, arrival: Arrival) -> _SeenWave | str:
    """Or else why it is of no use."""
    channel, time = arrival.channel, arrival.p_time
    epoch = epoch_at(inputs.holdings.epochs(sensor_of(channel)), channel, time)
    shift = restatement(inputs.holdings, channel, time, arrival.level)
    if arrival.peak is None or epoch is None or shift is None:
        return "no unclipped P wave came from 28–97° away"
    if instrument_of(inputs, epoch).sort == "short_period":
        return "a short-period sensor does not reach the band of distant P waves"
    wave = p_wave(arrival.pulse * arrival.peak * 10**shift)
    if wave is None:
        return "no P wave stood out of the noise"
    return _SeenWave(wave, channel_code(channel)[1:2] if arrival.level is None else "")


def _against(arrival: Arrival, ours: _SeenWave | str, others: Sequence[_SeenWave]) -> Reading:
    if isinstance(ours, str):
        raise NotComputable(ours)
    waves = [each.wave for each in others if each.unit == ours.unit]
    if len(waves) < 2:
        lacking = " that have no response either" * bool(ours.unit)
        raise NotComputable(f"it takes two stations within 15°{lacking}, with the same P waves")
    found = compare_waves(ours.wave, waves)
    return Reading(
        arrival.channel,
        "teleseism",
        arrival.p_time,
        arrival.p_time,
        found.log_ratio,
        SITE_VERTICAL,
        slope=found.slope,
        in_counts=bool(ours.unit),
    )


def _among_components(inputs: Inputs, record: EventRecord) -> Iterator[Reading]:
    holdings, time, found = inputs.holdings, record.source.p_time, record.components
    if found is None:
        return
    vertical, first, second = record.levels
    in_counts = record.levels[first] is None
    shifts = [restatement(holdings, c, time, level) for c, level in record.levels.items()]
    up, one, two = _known(shifts)
    epoch = epoch_at(holdings.epochs(record.sensor), first, time)
    # Other sensors record their own noise at these periods, which may differ by channel.
    if epoch is None or (instrument := instrument_of(inputs, epoch)).sort != "broadband":
        return
    when: tuple[Method, float, float] = "teleseism", time, time
    balance = found.second_over_first + two - one
    allowance = _IN_CODA if found.rough else SITE_BALANCE
    yield Reading(
        second, *when, balance, allowance, "second_over_first", other=first, in_counts=in_counts
    )
    # Water and mud bend the angle at which P arrives.
    if found.first_over_vertical and instrument.setting != "sea_floor":
        radial = found.first_over_vertical + one - up
        yield Reading(
            first, *when, radial, SITE_RADIAL, "first_over_vertical", 0, None, vertical, in_counts
        )


def _known(shifts: Sequence[float | None]) -> list[float]:
    if None in shifts:
        raise NotComputable("a response has come or gone")
    return [shift or 0.0 for shift in shifts]
