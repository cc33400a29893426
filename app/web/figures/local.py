"""Figures of local earthquakes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.analyses.local.records import Record
from app.model.local import LocalEventRow, Located, RecordRow
from app.model.times import to_seconds
from app.web.figures.parts import Figure, Trace, axis, faded, figure, line, local_map
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from core.local.pickers import PHASES, pick
from core.local.picks import Phase, PickerSettings
from core.local.series import band_pass
from core.signal.angles import wrap_180
from core.signal.geodesy import Place, place_at

_COMPONENTS = (INK, BLUE, GREEN)
_PHASES = {"P": RED, "S": PURPLE}
_METHODS = dict(zip(PHASES, (RED, BLUE, GREEN, ORANGE, SKY, PURPLE), strict=True))
_SYMBOLS = dict(zip(PHASES, ("circle", "square", "diamond", "cross", "x", "star"), strict=True))
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_BINS_S = np.linspace(-2.05, 2.05, 42)


def event_link(event: LocalEventRow) -> str:
    return f"/earthquakes/{event.group}/{event.id}"


def section_figure(
    event: LocalEventRow, records: Sequence[Record], band_hz: tuple[float, float] | None
) -> Figure:
    """The first station to feel the event is on top. Each station is scaled to its own peak."""
    start, rows = to_seconds(event.start), {row.id: row for row in event.records}
    traces, shapes, ticks = [], [], {}
    for number, record in enumerate(records):
        motion, top = record.motion, -4.0 * number
        values = np.nan_to_num(motion.values)
        values = values - values.mean(axis=1, keepdims=True)
        if band_hz and band_hz[0] < 0.4 * motion.rate_hz:
            values = band_pass(values, motion.rate_hz, band_hz, causal=True)
        letters = "ZNE" if record.orientation else "Z12"
        for at, wave in enumerate(values / (np.abs(values).max() or 1)):
            name = f"{record.sensor.split('.')[1]} {letters[at]}"
            ticks[top - at] = name
            wiggle = np.round(0.9 * wave + top - at, 3)
            style = {"meta": record.sensor, "hovertemplate": f"{name} %{{x:.2f}} s<extra></extra>"}
            times = np.round(motion.times - start, 4)
            traces.append(
                line(times, wiggle, name, _COMPONENTS[at], 0.8, showlegend=False, **style)
            )
        if row := rows.get(record.sensor):
            shapes += _pick_lines(row, start, top + 0.9, top - len(values) + 0.2)
    address = f"/api/v1/groups/{event.group}/events/{event.id}/picks"
    return figure(
        traces,
        event.simulated,
        90 + 130 * len(records),
        xaxis=axis(f"Seconds from {event.start:%H:%M:%S.%f}"[:-4]),
        yaxis={
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
        shapes=shapes,
        meta={"picks": {"address": address, "start": start}},
    )


def curves_figure(event: LocalEventRow, record: Record, settings: PickerSettings) -> Figure:
    start, traces = to_seconds(event.start), []
    for number, (method, colour) in enumerate(_METHODS.items()):
        picked = pick(record.motion, method, settings)
        if picked.curve is not None:
            curve = picked.curve
            level = 0.85 * (curve.samples - curve.samples.min()) / (np.ptp(curve.samples) or 1)
            times = curve.start - start + np.arange(level.size) / curve.rate_hz
            traces.append(line(times.round(3), (level - number).round(3), method, colour, 1.2))
        for each in picked.picks:
            label = {"mode": "lines+text", "text": ["", each.phase], "textposition": "middle left"}
            ends = [each.time - start] * 2, [-number, 0.85 - number]
            traces.append(line(*ends, f"{method} {each.phase}", INK, 1.5, "dot", **label))
    names = {"tickvals": [0.4 - at for at in range(len(_METHODS))], "ticktext": list(_METHODS)}
    across = axis("Seconds", range=[0, to_seconds(event.end) - start])
    up = names | {"showgrid": False, "zeroline": False, "fixedrange": True}
    return figure(traces, event.simulated, 400, xaxis=across, yaxis=up, showlegend=False)


def epicentres_figure(events: Sequence[LocalEventRow]) -> Figure | None:
    """Of one event with its ellipse and each station's own answer, or of many."""
    stations = {
        row.id.split(".")[1]: Place(row.station_latitude, row.station_longitude)
        for event in events
        for row in event.records
        if row.station_latitude is not None and row.station_longitude is not None
    }
    if not stations:
        return None
    home = next(iter(stations.values()))

    def points(name: str, places: Sequence[Any], colour: str, symbol: str, **more: Any) -> Trace:
        x = [home.longitude + wrap_180(each.longitude - home.longitude) for each in places]
        marker = {"color": colour, "symbol": symbol, "size": 11}
        shown = {"mode": "markers", "marker": marker, **more}
        return line(x, [each.latitude for each in places], name, colour, 1) | shown

    label = {"mode": "markers+text", "text": list(stations), "textposition": "bottom center"}
    traces = [points("Stations", list(stations.values()), GREY, "triangle-up", **label)]
    ours = [event for event in events if event.latitude is not None]
    if len(events) == 1 and ours:
        fill = {"mode": "lines", "fill": "toself", "fillcolor": faded(RED), "hoverinfo": "skip"}
        traces.append(points("95% region", _ellipse(ours[0]), RED, "circle", **fill))
        alone = [row for row in ours[0].records if row.latitude is not None]
        names = [row.id for row in alone]
        traces.append(points("One station", alone, ORANGE, "x-thin-open", hovertext=names))
    listed = [event.catalogue for event in events if event.catalogue]
    traces.append(points("Catalogue", listed, BLUE, "square-open"))
    for name, colour, symbol, chosen in (
        ("Ours", RED, "circle", [event for event in ours if event.catalogue]),
        ("Ours, not in the catalogue", PURPLE, "star", [e for e in ours if not e.catalogue]),
    ):
        traces.append(
            points(name, chosen, colour, symbol, customdata=list(map(event_link, chosen)))
        )
    traces = [trace for trace in traces if trace["x"]]
    layout = local_map(*([value for trace in traces for value in trace[name]] for name in "yx"))
    return figure(traces, any(event.simulated for event in events), 440, **layout)


def residuals_figure(events: Sequence[LocalEventRow], against: str) -> Figure | None:
    """`against` is `distance`, `depth` or `magnitude`."""
    points: dict[str, list[tuple[float, float]]] = {}
    for event in events:
        for row in event.records:
            x = {
                "distance": row.catalogue_distance_km or row.distance_km,
                "depth": (event.catalogue or event).depth_km,
                "magnitude": event.catalogue.magnitude if event.catalogue else None,
            }[against]
            for each in row.residuals:
                if x is not None and each.residual_s is not None:
                    points.setdefault(each.method, []).append((x, each.residual_s))
    traces = [
        line([x for x, _ in points[method]], [y for _, y in points[method]], method, colour)
        | {"mode": "markers", "marker": {"color": colour, "symbol": _SYMBOLS[method]}}
        for method, colour in _METHODS.items()
        if method in points
    ]
    across = axis(against.capitalize() + ", km" * (against != "magnitude"))
    simulated = any(event.simulated for event in events)
    up = axis("Analyst − automatic, s")
    return figure(traces, simulated, xaxis=across, yaxis=up, showlegend=True) if traces else None


def histogram_figure(events: Sequence[LocalEventRow], phase: Phase) -> Figure | None:
    """The outer bins hold all that lies beyond them."""
    scored = [r for e in events for row in e.records for r in row.residuals if r.phase == phase]
    traces = []
    for (method, colour), dash in zip(_METHODS.items(), _DASHES, strict=True):
        own = [r.residual_s for r in scored if r.method == method and r.residual_s is not None]
        if own:
            counts, _ = np.histogram(np.clip(own, _BINS_S[0], _BINS_S[-1]), _BINS_S)
            steps = np.repeat(_BINS_S, 2).round(2), np.pad(np.repeat(counts, 2), 1)
            traces.append(line(*steps, method, colour, 1.8, dash))
    across, up = axis("Analyst − automatic, s"), axis("Picks", rangemode="tozero")
    simulated = any(event.simulated for event in events)
    return figure(traces, simulated, xaxis=across, yaxis=up, showlegend=True) if traces else None


def _pick_lines(row: RecordRow, start: float, top: float, bottom: float) -> list[dict[str, Any]]:
    return [
        {
            "type": "line",
            "name": f"{row.id} {phase}",
            **dict.fromkeys(("x0", "x1"), to_seconds(time) - start),
            "y0": bottom,
            "y1": top,
            "line": {
                "color": _PHASES[phase],
                "width": 2,
                "dash": "dot" if by == "auto" else "solid",
            },
            "label": {"text": phase, "textposition": "end", "textangle": 0, "xanchor": "right"},
        }
        for phase, time, by in (("P", row.p_time, row.p_by), ("S", row.s_time, row.s_by))
        if time
    ]


def _ellipse(found: Located) -> list[Place]:
    centre, angles = Place(found.latitude or 0, found.longitude or 0), np.linspace(0, 2 * np.pi, 61)
    rim = (found.major_km or 0) * np.cos(angles) + 1j * (found.minor_km or 0) * np.sin(angles)
    turn = found.major_azimuth_deg or 0
    return [place_at(centre, turn + float(np.degrees(np.angle(z))), abs(z)) for z in rim]
