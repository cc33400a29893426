"""Site factors and the activity index of files, whose stations count as one group."""

import math

from app.analyses.activity.energy import measure_energy, spans_left_out
from app.analyses.activity.series import Energies, activity_series
from app.analyses.activity.shaking import measure_quake, select_quakes
from app.analyses.activity.solution import solve
from app.analyses.base import days_with_data
from app.analyses.day_parts import SensorDay
from app.analyses.local.events import Array
from app.analyses.oneoff import Report
from app.model.activity import ActivityRow, FactorRow, FactorSettings, Period, Solution
from app.model.codes import station_of
from app.model.holdings import Holdings
from app.model.local import Group
from core.errors import NotComputable
from core.signal.trace import DAY_S


def array_of_all(holdings: Holdings, settings: FactorSettings) -> Array:
    stations = sorted({station_of(sensor) for sensor in holdings.sensors()})
    return Array(holdings, Group.model_construct(name="all", stations=stations, factors=settings))


def compute_solution(array: Array) -> Solution:
    """By the group's own method, with arrival times from the model."""
    shakings = [each for quake in select_quakes(array) for each in measure_quake(array, quake, {})]
    settings = array.group.factors
    return solve(shakings, array.sensors, settings, array.simulated, [settings.method])


def factor_report(holdings: Holdings, settings: FactorSettings) -> Report[FactorRow]:
    array = array_of_all(holdings, settings)
    solution = compute_solution(array)
    return Report(
        solution.factors, [(each.id, each.reason) for each in solution.lacking] + _slow(array)
    )


def compute_energies(array: Array) -> Energies:
    holdings, beyond_km = array.holdings, array.group.activity.tectonic_beyond_km
    days = {
        sensor: [
            energy
            for start in days_with_data(holdings.spans(sensor)).values()
            for left_out in [spans_left_out(holdings, sensor, start, array.places, beyond_km)]
            for energy in measure_energy(SensorDay(holdings, sensor, start, left_out=left_out))
        ]
        for sensor in array.recording(-math.inf, math.inf)
    }
    starts = [day.start for own in days.values() for day in own]
    if not starts:
        raise NotComputable("no sensor records at 10 samples/s or more")
    return Energies(
        list(days),
        lambda sensor, first, last: [day for day in days[sensor] if first <= day.start < last],
        min(starts),
        max(starts) + DAY_S,
        array.simulated,
        compute_solution(array).factors,
    )


def activity_report(
    holdings: Holdings, band_hz: tuple[float, float], period: Period
) -> Report[ActivityRow]:
    array = array_of_all(holdings, FactorSettings())
    if not array.sensors:
        return Report(skipped=_slow(array))
    series = activity_series(compute_energies(array), band_hz, period, (-math.inf, math.inf))
    rows = series.rows()
    used = {sensor for row in rows for sensor in row.stations}
    return Report(rows, [note for note in series.notes if note[0] not in used] + _slow(array))


def _slow(array: Array) -> list[tuple[str, str]]:
    reason = "not ground motion at 10 samples/s or more"
    return [(sensor, reason) for sensor in array.holdings.sensors() if sensor not in array.sensors]
