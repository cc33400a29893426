"""A clock's error in time, and the correlations that show it."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from app.model.clocks import ClockRow
from app.model.times import to_datetime
from app.reports.clocks import Gather
from app.web.figures.parts import Figure, axis, figure, line
from app.web.labels import BLUE, RED

_COLOURS = [[0, BLUE], [0.5, "#ffffff"], [1, RED]]


def offset_figure(rows: Sequence[ClockRow]) -> Figure | None:
    traces = []
    for name, colour, symbol, flipped in (
        ("Clock error", BLUE, "circle", False),
        ("With reversed polarity", RED, "diamond", True),
    ):
        if own := [row for row in rows if row.reversed == flipped]:
            bars = {"array": [row.ci95_s for row in own], "thickness": 1, "width": 0}
            middles = [row.start + (row.end - row.start) / 2 for row in own]
            traces.append(
                line(middles, [row.offset_s for row in own], name, colour)
                | {"mode": "markers", "marker": {"symbol": symbol, "size": 7}, "error_y": bars}
            )
    if not traces:
        return None
    margin = (rows[-1].end - rows[0].start) / 50 + timedelta(hours=1)
    reach_s = 1.2 * max(0.05, *(abs(row.offset_s) + row.ci95_s for row in rows))
    return figure(
        traces,
        rows[0].simulated,
        280,
        xaxis=axis("UTC", range=[rows[0].start - margin, rows[-1].end + margin]),
        yaxis=axis("Stamped late by, s", range=[-reach_s, reach_s], zeroline=True),
        showlegend=any(row.reversed for row in rows),
    )


def gather_figure(gather: Gather, simulated: bool) -> Figure:
    edges = [to_datetime(time) for time in gather.edges.tolist()]
    heatmap = {
        "type": "heatmap",
        "name": "Correlation",
        "x": edges,
        "y": gather.lag_s.round(2).tolist(),
        "z": np.round(gather.values, 2).tolist(),
        "zmin": -1,
        "zmax": 1,
        "colorscale": _COLOURS,
        "colorbar": {"title": {"text": "Share of the peak", "side": "right"}, "thickness": 12},
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y} s<extra></extra>",
    }
    times, lags = [to_datetime(t) for t, _ in gather.track], [round(s, 3) for _, s in gather.track]
    marker = {"size": 6, "color": "#000000", "line": {"color": "#ffffff", "width": 1}}
    track = line(times, lags, "Measured", "#000000") | {"mode": "markers", "marker": marker}
    return figure(
        [heatmap, track],
        simulated,
        xaxis=axis("UTC", range=[edges[0], edges[-1]], showgrid=False),
        yaxis=axis("Lag, s", range=gather.lag_s[[0, -1]].tolist(), showgrid=False, zeroline=False),
        showlegend=False,
    )
