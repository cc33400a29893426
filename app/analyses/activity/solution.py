"""Site factors, Qs and coda Q from a group's stored amplitudes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.model.activity import FactorRow, FactorSettings, Lacking, QRow, Shaking, Solution
from app.model.codes import station_of
from app.model.rows import all_significant, significant
from app.model.times import to_day
from core.activity import coda
from core.activity.amplitudes import BANDS_HZ, above_noise
from core.activity.factors import (
    LEAST_EVENTS,
    Attenuation,
    FactorMethod,
    Factors,
    _source_regions,
    average_ratios,
    find_step,
    invert,
)
from core.arrays import Floats
from core.errors import NotComputable

METHODS: tuple[FactorMethod, ...] = ("s-inversion", "coda-inversion", "s-ratio", "coda-ratio")


@dataclass(frozen=True)
class _Problem:
    shakings: Sequence[Shaking]
    sensors: Sequence[str]
    reference: Sequence[int]
    settings: FactorSettings
    simulated: bool


def solve(
    shakings: Sequence[Shaking],
    sensors: Sequence[str],
    settings: FactorSettings,
    simulated: bool,
    methods: Sequence[FactorMethod] = METHODS,
) -> Solution:
    q, alike = _coda_q(shakings, settings, simulated)
    events, rows, lacking = len({each.event_id for each in shakings}), [], []
    for method in methods:
        own: list[FactorRow] = []
        reason = f"it shares no chain of {LEAST_EVENTS} events above the noise with the reference"
        try:
            if events < LEAST_EVENTS:
                raise NotComputable(
                    f"site factors need {LEAST_EVENTS} selected catalogue events, each at two"
                    f" stations with coordinates; there are {events}"
                    + ", and using all events lifts the selection"
                    * (not settings.all_events)
                )
            problem = _Problem(
                shakings, sensors, _reference(shakings, sensors, settings), settings, simulated
            )
            own, qs = _solve_method(problem, method, _coda_notes(alike) * method.startswith("coda"))
            q += qs
        except NotComputable as error:
            reason = str(error)
        rows += own
        solved = {row.id for row in own}
        lacking += [Lacking(id=s, method=method, reason=reason) for s in sensors if s not in solved]
    return Solution(events=events, factors=rows, q=q, coda_alike=alike, lacking=lacking)


def _reference(
    shakings: Sequence[Shaking], sensors: Sequence[str], settings: FactorSettings
) -> list[int]:
    recorded, found = [each.sensor for each in shakings], []
    for code in settings.reference:
        named = [s for s in sensors if code in (s, station_of(s)) and s in recorded]
        if not named:
            raise NotComputable(f"the reference {code} recorded none of the selected events")
        found.append(sensors.index(max(named, key=recorded.count)))
    return found


def _solve_method(
    problem: _Problem, method: FactorMethod, notes: list[str]
) -> tuple[list[FactorRow], list[QRow]]:
    rows, cause = [], ""
    inverse_qs = []
    for letter in sorted(
        {letter for each in problem.shakings for letter in each.components}, reverse=True
    ):
        logs, weights, rays_km = _tables(problem, method, letter)
        bands: dict[int, Factors] = {}
        for at in range(BANDS_HZ.size):
            try:
                bands[at] = _solve_band(
                    problem, method, at, logs[..., at], weights[..., at], rays_km
                )
            except NotComputable as error:
                cause = cause or str(error)
        inverse_qs.append(
            [
                1 / b.qs if (b := bands.get(at)) and b.qs_resolved and b.qs else np.nan
                for at in range(BANDS_HZ.size)
            ]
        )
        held = sum(not band.qs_resolved for band in bands.values()) * (method == "s-inversion")
        fixed = [
            f"Qs is held fixed in {held} of {len(bands)} bands: the distances do not resolve it."
        ]
        rows += [
            _row(problem, method, letter, station, bands, notes + fixed * bool(held))
            for station in range(len(problem.sensors))
            if any(band.events[station] for band in bands.values())
        ]
    if not rows:
        raise NotComputable(cause)
    count = np.isfinite(inverse_qs).sum(axis=0)
    qs = np.where(count, count, np.nan) / np.maximum(np.nansum(inverse_qs, axis=0), 1e-30)
    return rows, [_q_row("all", "s", qs, problem.simulated)] if count.any() else []


def _tables(problem: _Problem, method: FactorMethod, letter: str) -> tuple[Floats, Floats, Floats]:
    """Log amplitudes and weights by event, station and band, and the rays' lengths."""
    events = {id: at for at, id in enumerate(dict.fromkeys(e.event_id for e in problem.shakings))}
    shape = (len(events), len(problem.sensors), BANDS_HZ.size)
    logs, weights, rays_km = np.full(shape, np.nan), np.ones(shape), np.zeros(shape[:2])
    for each in problem.shakings:
        if letter in each.components and each.sensor in problem.sensors:
            cell, row = (
                (events[each.event_id], problem.sensors.index(each.sensor)),
                each.components.index(letter),
            )
            direct, noise = method.startswith("s-"), each.amplitudes.noise[row]
            signal = (each.amplitudes.s if direct else each.amplitudes.coda)[row]
            logs[cell] = above_noise(signal, noise, problem.settings.min_snr) + direct * np.log(
                each.ray_km
            )
            weights[cell], rays_km[cell] = 1 / np.sqrt(1 + (2 * noise / signal) ** 2), each.ray_km
    return logs, weights, rays_km


def _solve_band(
    problem: _Problem,
    method: FactorMethod,
    band: int,
    logs: Floats,
    weights: Floats,
    rays_km: Floats,
) -> Factors:
    settings, hertz = problem.settings, BANDS_HZ[band]
    if method.endswith("ratio"):
        return average_ratios(logs, problem.reference, settings.trials)
    attenuation = Attenuation(-np.pi * hertz * rays_km / settings.vs_km_s, 1 / (100 * hertz**0.8))
    return invert(
        logs,
        problem.reference,
        settings.trials,
        attenuation if method == "s-inversion" else None,
        weights,
        _source_regions(rays_km),
    )


def _row(
    problem: _Problem,
    method: FactorMethod,
    letter: str,
    station: int,
    bands: dict[int, Factors],
    notes: list[str],
) -> FactorRow:
    own = {at: band for at, band in bands.items() if band.events[station]}
    logs, widths = np.array(
        [(b.log_factor[station], b.half_width[station]) for b in own.values()]
    ).T
    if step := find_step(np.array([band.residuals[:, station] for band in own.values()]).T):
        times = list({each.event_id: each.time for each in problem.shakings}.values())
        notes = [
            *notes,
            f"From the event of {to_day(times[step[0]])} on it reads {step[1]:.2g} times as much at"
            " all frequencies. That is a gain fault, not geology, and the factor mixes both spans.",
        ]
    involved = {
        problem.sensors[at] for at in (station, *(problem.reference or range(len(problem.sensors))))
    }
    return FactorRow(
        id=problem.sensors[station],
        component=letter,
        method=method,
        reference=" ".join(problem.settings.reference) or "mean",
        frequency_hz=BANDS_HZ[list(own)].tolist(),
        factor=all_significant(np.exp(logs)),
        factor_low=all_significant(np.exp(logs - np.minimum(widths, 20))),
        factor_high=all_significant(np.exp(logs + np.minimum(widths, 20))),
        factor_least_squares=[
            None if b.least_squares is None else significant(np.exp(b.least_squares[station]))
            for b in own.values()
        ],
        events=[int(band.events[station]) for band in own.values()],
        includes_instrument=any(
            not e.with_response for e in problem.shakings if e.sensor in involved
        ),
        notes=notes,
        simulated=problem.simulated,
    )


def _coda_q(
    shakings: Sequence[Shaking], settings: FactorSettings, simulated: bool
) -> tuple[list[QRow], bool | None]:
    fits: dict[str, list[Floats]] = defaultdict(list)
    for each in shakings:
        decay = above_noise(each.amplitudes.decay, each.amplitudes.noise, settings.min_snr)
        fits[each.sensor].append(coda.inverse_q(decay, each.lapse_s))
    if not fits:
        return [], None
    curves = {sensor: coda.mean_q(np.vstack(own)) for sensor, own in sorted(fits.items())}
    whole = coda.mean_q(np.vstack([fit for own in fits.values() for fit in own]))
    rows = [_q_row(id, "coda", q, simulated) for id, q in {"all": whole, **curves}.items()]
    return [row for row in rows if row.q], coda.likeness(fits, whole).alike


def _coda_notes(alike: bool | None) -> list[str]:
    if alike is None:
        return ["Too few codas are long enough to test whether Qc is alike across the stations."]
    return [] if alike else ["Qc differs between the stations, so the coda methods do not hold."]


def _q_row(id: str, kind: str, q: Floats, simulated: bool) -> QRow:
    known, law = np.isfinite(q), coda.power_law(BANDS_HZ, q)
    return QRow.model_validate(
        {
            "id": id,
            "kind": kind,
            "frequency_hz": BANDS_HZ[known].tolist(),
            "q": all_significant(q[known]),
            "q0": law and significant(law[0]),
            "exponent": law and round(law[1], 3),
            "simulated": simulated,
        }
    )
