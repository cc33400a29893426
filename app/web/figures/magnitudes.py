"""Figures of local magnitudes."""

from collections.abc import Sequence
from typing import Literal

from app.model.codes import channel_code
from app.model.magnitude import EventResidualRow, StationResidualRow
from app.web.figures.parts import Figure, Trace, axis, figure
from app.web.labels import BLUE, GREY, ORANGE

_MOST_SENSORS = 60
_STYLES = ((BLUE, "circle"), (ORANGE, "diamond"))
_RESIDUAL = axis("ML less the event's", zeroline=True, zerolinecolor=GREY, rangemode="tozero")


def means_figure(rows: Sequence[StationResidualRow]) -> Figure | None:
    """Of a large network, those that lie farthest out."""
    shown = sorted((row for row in rows if row.events), key=lambda row: -abs(row.residual or 0))
    shown = sorted(shown[:_MOST_SENSORS], key=lambda row: row.residual or 0)
    if not shown:
        return None
    reach = [None if r.high is None else round(r.high - (r.residual or 0), 3) for r in shown]
    trace: Trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Mean residual",
        "x": [row.id + " (simulated)" * row.simulated for row in shown],
        "y": [row.residual for row in shown],
        "error_y": {"array": reach, "color": BLUE, "thickness": 1.2},
        "marker": {"color": BLUE, "size": 8},
    }
    sensors = axis("Sensor", type="category", automargin=True)
    simulated = all(row.simulated for row in shown)
    return figure([trace], simulated, 380, xaxis=sensors, yaxis=_RESIDUAL, showlegend=False)


def residuals_figure(
    records: Sequence[EventResidualRow], against: Literal["time", "distance_km"]
) -> Figure | None:
    known = [each for each in records if each.residual is not None]
    traces = []
    for at, channel in enumerate(sorted({each.id for each in known})):
        own, (colour, symbol) = [each for each in known if each.id == channel], _STYLES[at % 2]
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": channel_code(channel),
                "x": [getattr(each, against) for each in own],
                "y": [each.residual for each in own],
                "marker": {"color": colour, "symbol": symbol, "size": 7},
            }
        )
    if not traces:
        return None
    across = axis("Origin time" if against == "time" else "Hypocentral distance, km")
    return figure(traces, known[0].simulated, xaxis=across, yaxis=_RESIDUAL, showlegend=True)
