"""Pieces that the figures share."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from typing import Any

from app.web.labels import GREY, INK
from core.signal.geodesy import KM_PER_DEGREE

Figure = dict[str, Any]
Trace = dict[str, Any]
_LOG_TICKS = [m * 10.0**e for e in range(-3, 5) for m in (1, 2, 5)]


def figure(
    traces: Sequence[Trace], simulated: bool | str = False, height: int = 340, **layout: Any
) -> Figure:
    """A simulated figure says so within the figure, which a saved image keeps. One that is
    simulated in part names that part."""
    if simulated:
        text = "SIMULATED" if simulated is True else f"SIMULATED: {simulated}"
        label = {"text": text, "font": {"size": 10, "color": GREY}, "showarrow": False}
        is_filled = any(t.get("type") == "heatmap" or t.get("orientation") == "h" for t in traces)
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1}
        corner["yanchor"] = "bottom" if is_filled else "top"
        layout["annotations"] = [*layout.get("annotations", ()), label | corner]
    return {"data": list(traces), "layout": {"height": height, **layout}}


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}


def log_axis(title: str, **options: Any) -> dict[str, Any]:
    ticks = {"tickvals": _LOG_TICKS, "ticktext": [f"{tick:g}" for tick in _LOG_TICKS]}
    return axis(title, type="log", **ticks, **options)


def local_map(latitudes: Sequence[float], longitudes: Sequence[float]) -> dict[str, Any]:
    """The layout for places drawn on plain axes: true to scale, with a scale bar under them."""
    narrowing = max(math.cos(math.radians(latitudes[0])), 0.02)
    west, south = min(longitudes), min(latitudes)
    size_deg = max(max(latitudes) - south, (max(longitudes) - west) * narrowing, 0.005)
    km = max(tick for tick in _LOG_TICKS if tick <= size_deg * KM_PER_DEGREE / 2)
    y, east = south - 0.15 * size_deg, west + km / KM_PER_DEGREE / narrowing
    bar = {"type": "line", "x0": west, "x1": east, "y0": y, "y1": y}
    label = {"text": f"{km:g} km", "x": east, "y": y, "xanchor": "left", "showarrow": False}
    return {
        "xaxis": axis("Longitude, °"),
        "yaxis": axis("Latitude, °", scaleanchor="x", scaleratio=1 / narrowing),
        "shapes": [bar | {"line": {"color": INK, "width": 3}}],
        "annotations": [label],
    }


def line(
    x: Any, y: Any, name: str, colour: str, width: float = 1.8, dash: str = "solid", **options: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": name,
        "line": style,
    } | options


def band(
    x: Sequence[Any],
    low: Sequence[Any],
    high: Sequence[Any],
    name: str,
    colour: str,
    **options: Any,
) -> Trace:
    outline = line([*x, *x[::-1]], [*low, *high[::-1]], name, colour, 0)
    return outline | {"fill": "toself", "fillcolor": faded(colour), "hoverinfo": "skip"} | options


def bundle(curves: Sequence[tuple[Sequence[Any], Sequence[Any]]], name: str, colour: str) -> Trace:
    """Many thin curves as one trace, with a break after each."""
    x, y = ([value for curve in curves for value in (*curve[at], None)] for at in (0, 1))
    return line(x, y, name, colour, 1, hoverinfo="skip")


@lru_cache(4096)
def hover_text(text: str) -> str:
    lines = re.findall(r"\S.{0,58}\S(?=\s|$)|\S+", text)
    return "<br>".join(escape(part, quote=False) for part in lines)


def shade(start: Any, end: Any, colour: str, **options: Any) -> dict[str, Any]:
    """A span of the x axis, over the full height."""
    box = {"type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1}
    return box | {"fillcolor": faded(colour), "line": {"width": 0}, "layer": "below"} | options


def faded(colour: str, opacity: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
