"""Particle motion in a window of a local earthquake's record."""

import math
from typing import Any

import numpy as np

from app.analyses.local.records import Record
from app.model.local import PolarizationRow
from app.model.times import to_seconds
from app.web.figures.parts import Figure, axis, bundle, faded, figure, line, shade
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, RED
from core.arrays import Floats
from core.local.polarization import Polarization
from core.local.series import band_pass

_AROUND_S = 3.0
_VIEWS_DEG, _RAISED_DEG = range(15, 360, 30), 25
_MOST_POINTS = 400
_SQUARE: dict[str, Any] = {"range": [-1.15, 1.15], "constrain": "domain"}


def window_figure(record: Record, row: PolarizationRow) -> Figure:
    """The three components around the window, which can be dragged and stretched."""
    zero = to_seconds(row.start) - row.from_s
    motion = record.motion
    values = band_pass(np.nan_to_num(motion.values), motion.rate_hz, row.band_hz, causal=False)
    times = np.round(motion.times - zero, 4)
    waves = values / (np.abs(values).max() or 1)
    traces = [
        line(times, np.round(0.95 * wave - at, 4), name, colour, 0.9, showlegend=False)
        for at, (wave, name, colour) in enumerate(
            zip(waves, "ZNE", (INK, BLUE, GREEN), strict=True)
        )
    ]
    box = shade(row.from_s, row.to_s, ORANGE, name="window", layer="above")
    span = [max(row.from_s - _AROUND_S, times[0]), min(row.to_s + 3 * _AROUND_S, times[-1])]
    return figure(
        traces,
        row.simulated,
        280,
        xaxis=axis("Seconds", range=[float(each) for each in span]),
        yaxis={"tickvals": [0, -1, -2], "ticktext": list("ZNE"), "fixedrange": True},
        shapes=[box | {"fillcolor": faded(ORANGE, 0.3)}],
        meta={"window": "polarization"},
    )


def hodogram_figure(found: Polarization, side: bool, simulated: bool) -> Figure:
    """From above, or from the side along the main direction."""
    up, north, east = found.motion.values / np.abs(found.motion.values).max()
    angle = math.radians(found.back_azimuth_deg)
    x, y = (north * math.cos(angle) + east * math.sin(angle), up) if side else (east, north)
    names = (f"Toward {found.back_azimuth_deg:.0f}°", "Up") if side else ("East", "North")
    return figure(
        [line(x.round(3), y.round(3), "Motion", RED, 1.4)],
        simulated,
        320,
        xaxis=axis(names[0], **_SQUARE),
        yaxis=axis(names[1], scaleanchor="x", **_SQUARE),
    )


def solid_figure(found: Polarization, simulated: bool) -> Figure:
    """In three dimensions, over its shadow. It is projected here, so it needs no WebGL."""
    path = found.motion.values / np.linalg.norm(found.motion.values, axis=0).max()
    path = path[:, :: -(-path.shape[1] // _MOST_POINTS)]
    shadow = np.vstack([np.full(path.shape[1], -1.0), path[1:]])
    floor = np.array([[-1.0] * 5, [1, 1, -1, -1, 1], [1, -1, -1, 1, 1]])

    def seen_from(azimuth_deg: float) -> list[dict[str, Any]]:
        axes = [_project(np.outer(row, [0, 1.1]), azimuth_deg) for row in np.eye(3)]
        names = {"mode": "lines+text", "text": ["", "Up", "", "", "N", "", "", "E", ""]}
        return [
            line(*_project(floor, azimuth_deg), "Floor", faded(GREY, 0.5), 1, hoverinfo="skip"),
            line(*_project(shadow, azimuth_deg), "Shadow", faded(GREY, 0.6), 1, hoverinfo="skip"),
            bundle(axes, "Axes", INK) | names | {"textposition": "top right"},
            line(*_project(path, azimuth_deg), "Motion", RED, 1.6, hoverinfo="skip"),
        ]

    views = [seen_from(azimuth) for azimuth in _VIEWS_DEG]
    steps = [
        {
            "label": f"{azimuth}°",
            "method": "restyle",
            "args": [{k: [t[k] for t in view] for k in "xy"}],
        }
        for azimuth, view in zip(_VIEWS_DEG, views, strict=True)
    ]
    # From the side, the main direction is not foreshortened.
    first = int((found.back_azimuth_deg + 90) % 360 // _VIEWS_DEG.step) % len(views)
    hidden = {"visible": False, "range": [-1.6, 1.3], "fixedrange": True}
    return figure(
        views[first],
        simulated,
        420,
        xaxis=hidden | {"range": [-1.5, 1.5]},
        yaxis=hidden | {"scaleanchor": "x"},
        showlegend=False,
        margin={"l": 12, "r": 12, "t": 8, "b": 8},
        sliders=[{"steps": steps, "active": first, "currentvalue": {"prefix": "Seen from "}}],
    )


def rose_figure(found: Polarization, simulated: bool) -> Figure:
    counts, edges = np.histogram(found.directions_deg, 36, (0, 360))
    bars = {"type": "barpolar", "name": "Windows", "r": counts, "theta": edges[:-1] + 5}
    compass = {"direction": "clockwise", "rotation": 90}
    return figure(
        [bars | {"marker": {"color": RED}}],
        simulated,
        420,
        polar={"angularaxis": compass, "radialaxis": {"showticklabels": False}},
    )


def _project(points: Floats, azimuth_deg: float) -> tuple[list[float], list[float]]:
    """Rows up, north and east, for an eye that stands toward the azimuth and a little above."""
    up, north, east = points
    turn, raised = math.radians(azimuth_deg), math.radians(_RAISED_DEG)
    nearer = north * math.cos(turn) + east * math.sin(turn)
    right = north * math.sin(turn) - east * math.cos(turn)
    height = up * math.cos(raised) - nearer * math.sin(raised)
    return right.round(3).tolist(), height.round(3).tolist()
