"""A sensor's estimates: roses, distributions, and their course in time and in back azimuth."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from app.model.codes import station_of
from app.model.orientation import EstimateRow, OrientationRow, RelativeDay
from app.web.figures.parts import Figure, Trace, axis, band, figure, line, shade
from app.web.labels import BLUE, GREEN, GREY, INK, METHODS, ORANGE
from app.web.rendering import link
from core.orientation.settings import Method
from core.signal.angles import wrap_180

AZIMUTH = "Azimuth, ° from north"
_PETAL_DEG = 5


def event_link(estimate: EstimateRow) -> str:
    return link(f"/stations/{station_of(estimate.id)}/events/{estimate.event}", id=estimate.id)


def rose_figure(
    estimates: Sequence[EstimateRow], method: Method, epoch: OrientationRow
) -> Figure | None:
    azimuths = _passed(estimates, method)
    if not azimuths:
        return None
    petals, counts = np.unique(
        np.round(np.array([e.azimuth_deg for e in azimuths]) / _PETAL_DEG) * _PETAL_DEG % 360,
        return_counts=True,
    )
    reach = int(counts.max()) * 1.1
    label = METHODS[method]
    traces: list[Trace] = [
        {
            "type": "barpolar",
            "name": "Events",
            "theta": petals.tolist(),
            "r": counts.tolist(),
            "width": _PETAL_DEG,
            "marker": {"color": label.colour},
            "hovertemplate": "%{theta}: %{r} events<extra></extra>",
        }
    ]
    median = next((m.median_deg for m in epoch.methods if m.method == method), None)
    for name, angle, style in (
        ("Declared", epoch.declared_deg, {"color": GREY, "dash": "dash", "width": 1.5}),
        ("Median", median, {"color": INK, "width": 1.2}),
    ):
        if angle is not None:
            spoke = {"theta": [angle, angle], "r": [0, reach], "line": style}
            traces.append({"type": "scatterpolar", "mode": "lines", "name": name} | spoke)
    compass = {
        "tickvals": list(range(0, 360, 45)),
        "ticktext": ["N", "45°", "E", "135°", "S", "225°", "W", "315°"],
    }
    polar = {
        "angularaxis": {"direction": "clockwise", "rotation": 90} | compass,
        "radialaxis": {
            "range": [0, reach],
            "dtick": max(1, int(reach) // 3),
            "angle": -22,
            "tickangle": -22,
        },
    }
    return figure(
        traces,
        epoch.simulated,
        320,
        polar=polar,
        margin={"l": 30, "r": 30, "t": 24, "b": 24},
        legend={"y": -0.1, "yanchor": "top", "x": 0.5, "xanchor": "center"},
    )


def distribution_figure(estimates: Sequence[EstimateRow], epoch: OrientationRow) -> Figure | None:
    centre = _centre([epoch])
    traces = []
    for method, label in METHODS.items():
        if passed := sorted(_passed(estimates, method), key=lambda e: _near(e.azimuth_deg, centre)):
            shares = [round(100 * (rank + 1) / len(passed), 1) for rank in range(len(passed))]
            trace = _points(passed, method, [_near(e.azimuth_deg, centre) for e in passed], shares)
            traces.append(
                trace | {"mode": "lines+markers", "line": {"shape": "hv", "color": label.colour}}
            )
    if not traces:
        return None
    if epoch.declared_deg is not None:
        declared = _near(epoch.declared_deg, centre)
        traces.append(line([declared, declared], [0, 100], "Declared", GREY, 1.5, "dash"))
    return figure(
        traces,
        epoch.simulated,
        xaxis=axis(AZIMUTH),
        yaxis=axis("Events at or below, %", range=[0, 104]),
    )


def time_figure(
    estimates: Sequence[EstimateRow], epochs: Sequence[OrientationRow]
) -> Figure | None:
    centre = _centre(epochs)
    shown = [e for e in estimates if e.azimuth_deg is not None and (e.passed or e.excluded)]
    if not shown:
        return None
    first, last = shown[0].time, shown[-1].time
    traces: list[Trace] = []
    for epoch in epochs:
        span = [max(epoch.start or first, first), min(epoch.end or last, last)]
        if span[0] < span[1]:
            traces += _answer(epoch, span, centre, in_legend=not traces)
    traces += _by_method(shown, lambda estimate: estimate.time, centre)
    changes = [shade(c.last_before, c.first_after, ORANGE) for e in epochs if (c := e.change)]
    return figure(
        traces, epochs[0].simulated, xaxis=axis("UTC"), yaxis=axis(AZIMUTH), shapes=changes
    )


def direction_figure(estimates: Sequence[EstimateRow], epoch: OrientationRow) -> Figure | None:
    centre = _centre([epoch])
    shown = [e for e in estimates if e.azimuth_deg is not None and (e.passed or e.excluded)]
    if not shown:
        return None
    traces = _answer(epoch, [0, 360], centre, in_legend=True)
    traces += _by_method(shown, lambda estimate: estimate.back_azimuth_deg, centre)
    across = axis("Back azimuth of the event, °", range=[0, 360], dtick=45)
    return figure(traces, epoch.simulated, xaxis=across, yaxis=axis(AZIMUTH))


def relative_figure(days: Sequence[RelativeDay]) -> Figure | None:
    measured = [day for day in days if day.turn_deg is not None]
    if len(measured) < 2:
        return None
    centre = measured[-1].turn_deg or 0
    when = [day.day for day in measured]
    traces = [
        line(when, [_near(day.turn_deg, centre) for day in measured], "Measured", BLUE)
        | {"mode": "markers", "error_y": {"array": [day.ci95_deg for day in measured], "width": 0}},
        line(
            when,
            [d.declared_turn_deg and _near(d.declared_turn_deg, centre) for d in measured],
            "Declared",
            GREY,
            1.5,
            "dash",
        ),
    ]
    return figure(
        traces, days[0].simulated, 240, xaxis=axis("UTC"), yaxis=axis("Turn, ° clockwise")
    )


def _passed(estimates: Sequence[EstimateRow], method: Method) -> list[EstimateRow]:
    return [estimate for estimate in estimates if estimate.method == method and estimate.passed]


def _centre(epochs: Sequence[OrientationRow]) -> float:
    """Angles are drawn on the turn of the circle nearest this, so that 359° sits beside 1°."""
    known = [
        a for epoch in epochs for a in (epoch.declared_deg, epoch.azimuth_deg) if a is not None
    ]
    angle = known[-1] if known else 180.0
    return angle - 360 if angle > 315 else angle


def _near(angle: float | None, centre: float) -> float:
    return round(centre + wrap_180((angle or 0.0) - centre), 2)


def _answer(epoch: OrientationRow, x: Sequence[Any], centre: float, in_legend: bool) -> list[Trace]:
    traces = []
    if epoch.azimuth_deg is not None:
        azimuth, half = _near(epoch.azimuth_deg, centre), epoch.ci95_deg or 0
        traces.append(band(x, [azimuth - half] * 2, [azimuth + half] * 2, "Answer, 95%", GREEN))
        traces.append(line(x, [azimuth] * 2, "Answer", GREEN, showlegend=False))
    if epoch.declared_deg is not None:
        traces.append(
            line(x, [_near(epoch.declared_deg, centre)] * 2, "Declared", GREY, 1.5, "dash")
        )
    return [{"showlegend": in_legend} | trace for trace in traces]


def _by_method(
    estimates: Sequence[EstimateRow], x: Callable[[EstimateRow], Any], centre: float
) -> list[Trace]:
    traces = []
    for method in METHODS:
        if used := [e for e in estimates if e.method == method and e.used]:
            traces.append(
                _points(
                    used, method, list(map(x, used)), [_near(e.azimuth_deg, centre) for e in used]
                )
            )
    if rest := [estimate for estimate in estimates if not estimate.used]:
        trace = _points(rest, "p", list(map(x, rest)), [_near(e.azimuth_deg, centre) for e in rest])
        traces.append(
            trace | {"name": "Left out", "marker": {"symbol": "x", "color": GREY, "size": 7}}
        )
    return traces


def _points(
    estimates: Sequence[EstimateRow], method: Method, x: list[Any], y: list[float]
) -> Trace:
    label = METHODS[method]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": label.name,
        "x": x,
        "y": y,
        "marker": {"symbol": label.symbol, "color": label.colour, "size": 7, "opacity": 0.85},
        "customdata": [event_link(estimate) for estimate in estimates],
        "hovertext": [
            f"{e.time:%Y-%m-%d}, {e.distance_deg:.0f}° away<br>{METHODS[e.method].name}:"
            f" {e.azimuth_deg:.1f}°<br>Click for its waveforms"
            for e in estimates
        ],
        "hoverinfo": "text",
    }
