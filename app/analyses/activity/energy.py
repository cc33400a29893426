"""A sensor's hourly energy, as a part of its day."""

from collections.abc import Iterator, Sequence

from app import store
from app.analyses.day_parts import DayPart, SensorDay, Writer
from app.analyses.instruments import tabulated_transfer
from app.analyses.local.records import epoch_or_blank, is_vertical
from app.model.activity import EnergyDay
from app.model.catalogue import events_within
from app.model.holdings import Holdings
from app.model.methods import AnalysisSettings
from app.sources.traveltimes import p_travel_s
from core.activity.energy import hourly_power
from core.metrics.coverage import Interval, union
from core.signal.geodesy import KM_PER_DEGREE, Place, arc_deg
from core.signal.trace import DAY_S

_RESTART_GAP_S, _SETTLING_S = 10.0, 300.0
_LONGEST_QUAKE_S = 1800.0


def spans_left_out(
    holdings: Holdings, sensor: str, day: float, places: Sequence[Place], beyond_km: float
) -> list[Interval]:
    """Tectonic earthquakes, and the minutes after a restart, when calibration pulses come."""
    spans = holdings.spans(sensor).within(day - DAY_S, day + DAY_S)
    covered = union(((span.start, span.end) for span in spans), _RESTART_GAP_S)
    found = [(start, start + _SETTLING_S) for start, _ in covered[1:] if start > day - _SETTLING_S]
    simulated = any(epoch.simulated for epoch in holdings.epochs(sensor))
    for event in events_within(holdings.events(), day - 3600, day + DAY_S) if places else ():
        degrees = min(float(arc_deg(place, event.latitude, event.longitude)) for place in places)
        magnitude = 2.5 if event.magnitude is None else event.magnitude
        felt = magnitude >= min(degrees / 2, 5) and event.simulated == simulated
        if felt and degrees * KM_PER_DEGREE > beyond_km:
            travel_s = p_travel_s(degrees, event.depth_km)
            # The usual duration magnitude, turned round, and doubled.
            lasting_s = min(2 * 10 ** ((magnitude + 0.87) / 2), _LONGEST_QUAKE_S)
            found.append(
                (round(event.time + travel_s - 10), round(event.time + 2 * travel_s + lasting_s))
            )
    return found


def measure_energy(day: SensorDay) -> Iterator[EnergyDay]:
    for channel, traces in day.traces.items():
        if traces:
            epoch = epoch_or_blank(day.holdings, day.sensor, channel, traces[-1].end - 1)
            transfer = tabulated_transfer(day.holdings, epoch, traces[0].rate_hz)
            power = hourly_power(traces, day.start, transfer, day.left_out or ())
            yield EnergyDay(channel, day.start, is_vertical(epoch), bool(transfer), power)


def _compute(day: SensorDay, _: AnalysisSettings) -> Writer:
    found = [] if day.left_out is None else list(measure_energy(day))
    return lambda connection, unit_id: store.activity.store_energy(connection, unit_id, found)


ENERGY_PART = DayPart(
    name="energy",
    version=1,
    settings=lambda _: {},
    metadata=("response", "dip_deg"),
    compute=_compute,
    inputs=lambda day: day.left_out,
)
