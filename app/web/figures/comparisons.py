"""Orientation across the network: one estimate against another, and each one's arrows on a map."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from app.model.codes import station_of
from app.model.network import StationRow
from app.model.orientation import OrientationRow
from app.reports.methods import MethodPairRow, method_error
from app.reports.readings import ComparisonRow, ReadingRow
from app.web.figures.maps import Arrows, Pin, arrow_map, place_of
from app.web.figures.parts import Figure, axis, band, figure, line
from app.web.labels import BLUE, GREEN, GREY, INK, METHODS
from app.web.rendering import link
from core.orientation.comparison import regression_band, unwrap_pairs
from core.signal.angles import wrap_180

_DASHES = ("solid", "dash", "dot")


def comparison_figure(readings: Sequence[ReadingRow], fit: ComparisonRow | None) -> Figure | None:
    rows = [reading for reading in readings if not reading.reason]
    pairs = [(r.reading_deg, r.estimate_deg or 0.0, r.ci95_deg or 0.0) for r in rows]
    names = "Field reading, ° from north", "Estimate from earthquakes, ° from north"
    return _regression_figure(rows, pairs, fit, names) if rows else None


def methods_figure(rows: Sequence[MethodPairRow], fit: ComparisonRow | None) -> Figure | None:
    pairs = [(r.p_error_deg, r.rayleigh_error_deg, 0.0) for r in rows]
    names = "Error by P waves, °", "Error by Rayleigh waves, °"
    return _regression_figure(rows, pairs, fit, names) if rows else None


def methods_map(stations: Sequence[StationRow], readings: Sequence[ReadingRow]) -> Figure | None:
    """Of each station's present epoch."""
    gyroscope = {(r.id, r.start): r.reading_deg for r in readings if r.instrument == "gyroscope"}
    arrows = [
        Arrows(label.name, label.colour, [], dash)
        for label, dash in zip(METHODS.values(), _DASHES, strict=True)
    ]
    arrows.append(Arrows("Gyroscope", INK, [], reach=1.35))
    pins = []
    for station in stations:
        if (epoch := station.orientation) and (place := place_of(station)):
            turns = _turns(epoch, gyroscope.get((epoch.id, epoch.start)))
            told = [
                (kind, turn) for kind, turn in zip(arrows, turns, strict=True) if turn is not None
            ]
            for kind, turn in told:
                kind.turns.append((place, turn))
            if told:
                hover = ", ".join(f"{kind.name} {turn:+.1f}°" for kind, turn in told)
                address = _address(epoch.id, epoch.start)
                pins.append(Pin(station, place, "Station", hover, address, told[0][1]))
    return arrow_map(pins, {"Station": {"color": GREY, "size": 7}}, arrows)


def _turns(epoch: OrientationRow, reading_deg: float | None) -> list[float | None]:
    by_method = [(method_error(epoch, method) or (None,))[0] for method in METHODS]
    read = None if reading_deg is None else wrap_180(reading_deg - (epoch.declared_deg or 0))
    return [*by_method, read]


def _address(sensor: str, start: datetime | None) -> str:
    return link(f"/stations/{station_of(sensor)}/orientation", sensor=sensor, at=start)


def _regression_figure(
    rows: Sequence[ReadingRow | MethodPairRow],
    pairs: Sequence[tuple[float, float, float]],
    fit: ComparisonRow | None,
    names: tuple[str, str],
) -> Figure:
    """`pairs` are x, y and the half-width of y's interval."""
    first, second, half_widths = np.array(pairs).T
    x, y = unwrap_pairs(first, second)
    across = np.linspace(x.min() - 3, x.max() + 3, 40)
    traces = [line(across.tolist(), across.tolist(), "Equal", GREY, 1.5, "dash")]
    if fit:
        fitted, half = fit.intercept_deg + fit.slope * across, regression_band(x, y, across)
        low, high = (fitted - half).tolist(), (fitted + half).tolist()
        traces.append(band(across.tolist(), low, high, "Fit, 95%", GREEN))
        traces.append(line(across.tolist(), fitted.tolist(), "Fit", GREEN, showlegend=False))
    points = {
        "mode": "markers",
        "marker": {"size": 9, "color": BLUE},
        "error_y": {"array": half_widths.tolist(), "width": 0, "thickness": 1},
        "hovertext": [f"{row.id}: {row.difference_deg or 0.0:+.1f}°" for row in rows],
        "hoverinfo": "text",
        "customdata": [_address(row.id, row.start) for row in rows],
    }
    traces.append(line(x.round(2).tolist(), y.round(2).tolist(), "Sensors", BLUE) | points)
    simulated = any(row.simulated for row in rows)
    return figure(traces, simulated, 420, xaxis=axis(names[0]), yaxis=axis(names[1]))
