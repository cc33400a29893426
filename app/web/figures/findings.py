"""A finding's evidence."""

from datetime import UTC, datetime
from itertools import cycle
from typing import Any

from app.model.findings import FullFinding, Panel
from app.web.figures.metrics import STYLES
from app.web.figures.parts import Figure, Trace, axis, figure, line, log_axis, shade
from app.web.labels import GREY, ORANGE, RED
from app.web.rendering import waveform_link

_ROLES = {"fault": (RED, "solid"), "model": (GREY, "dot")}


def evidence_figure(finding: FullFinding) -> Figure | None:
    evidence = finding.evidence
    longest = max((len(series.time) for series in evidence.series), default=0)
    if longest < (2 if evidence.panels else 1):
        return None
    styles = cycle(STYLES)
    separate = any(curve.points for panel in evidence.panels for curve in panel.curves)
    mode = "markers" if separate else "lines" if longest > 100 else "lines+markers"
    traces = []
    for series in sorted(evidence.series, key=lambda each: each.at_fault):
        colour, dash = (RED, "solid") if series.at_fault else next(styles)
        trace = line(
            series.time, series.value, series.name, colour, 2.6 if series.at_fault else 1.4, dash
        )
        links = (
            [waveform_link(series.name, time.date()) for time in series.time]
            if "." in series.name
            else None
        )
        traces.append(trace | {"mode": mode, "customdata": links})
    times = [time for series in evidence.series for time in series.time]
    for number, limit in enumerate(evidence.limits):
        traces.append(
            line(
                [min(times), max(*times, finding.last_seen)],
                [limit] * 2,
                "Limit",
                GREY,
                1.5,
                "dash",
                showlegend=not number,
            )
        )
    start = max(finding.start, min(times))
    # Daily values stand at their day's start.
    if all(time.time() == datetime.min.time() for time in times):
        start = datetime.combine(start, datetime.min.time(), UTC)
    lasting = shade(start, finding.end or max(*times, finding.last_seen), ORANGE)
    return figure(
        traces,
        finding.simulated,
        380,
        xaxis=axis("UTC"),
        yaxis={"exponentformat": "power"},
        shapes=[lasting],
    )


def panel_figure(panel: Panel, simulated: bool) -> Figure:
    origin_ms = panel.origin.timestamp() * 1000 if panel.origin else None

    def place(x: float) -> float:
        return x if origin_ms is None else origin_ms + 1000 * x

    bars, styles, traces = not panel.y_title, cycle(STYLES), []
    width = 18 if bars else 0.9 if panel.stacked and panel.origin else 2
    for curve in panel.curves:
        colour, dash = _ROLES.get(curve.role) or next(styles)
        dash = "solid" if panel.stacked or bars else dash
        trace = line(list(map(place, curve.x)), curve.y, curve.name, colour, width, dash)
        if curve.points:
            symbol = "circle" if curve.role == "fault" else "diamond-open"
            trace |= {"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": 7}}
        traces.append(trace)
    across = (log_axis if panel.scale == "log" else axis)(panel.x_title)
    across |= {"type": "date"} if panel.origin else {}
    layout: dict[str, Any] = {"yaxis": axis(panel.y_title), "height": 380}
    if bars:
        rows = {
            "tickvals": [-at for at in range(len(traces))],
            "ticktext": [t["name"] for t in traces],
        }
        layout = {
            "yaxis": rows | {"range": [0.5 - len(traces), 0.5], "zeroline": False},
            "height": 240,
        }
    elif panel.stacked:
        layout = _stacked(panel, traces)
        across["anchor"] = traces[-1]["yaxis"]
    marks = [shade(place(start), place(end), ORANGE) for start, end in panel.marks]
    legend = not (panel.stacked or bars)
    return figure(traces, simulated, xaxis=across, shapes=marks, showlegend=legend, **layout)


def _stacked(panel: Panel, traces: list[Trace]) -> dict[str, Any]:
    """Gives each trace a y axis of its own, under its name."""
    count = len(traces)
    layout: dict[str, Any] = {"height": max(380, 60 + 110 * count), "annotations": []}
    for number, (trace, curve) in enumerate(zip(traces, panel.curves, strict=True)):
        name, top = str(number + 1) if number else "", 1 - number / count - min(0.24 / count, 0.1)
        trace["yaxis"] = f"y{name}"
        domain = [max(1 - (number + 1) / count, 0), top]
        layout[f"yaxis{name}"] = axis(panel.y_title, domain=domain, exponentformat="SI", nticks=5)
        label = {
            "text": curve.name + f" ({curve.role})" * (curve.role != "fault"),
            "showarrow": False,
        }
        corner = {"xref": "paper", "yref": "paper", "x": 0.01, "y": top}
        layout["annotations"].append(label | corner | {"xanchor": "left", "yanchor": "bottom"})
    return layout
