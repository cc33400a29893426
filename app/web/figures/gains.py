"""Gains: readings against time, the tide, and the network's verdicts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from app.analyses.gain.wording import times
from app.model.codes import channel_code, station_of
from app.model.gain import GainReadingRow, GainVerdictRow
from app.model.rows import all_significant
from app.web.figures.parts import Figure, axis, faded, figure, line
from app.web.labels import BLUE, GAIN_METHODS, GREEN, GREY, RED, STATUSES
from app.web.rendering import link
from core.arrays import Floats
from core.diagnosis._sketch import HOUR_S
from core.gain._tide import TideFit

_MOST_DRAWN = 120


def readings_figure(readings: Sequence[GainReadingRow], limit: float) -> Figure | None:
    series = defaultdict(list)
    for row in readings:
        series[row.id, row.method, row.other].append(row)
    traces = []
    channels = sorted({row.id for row in readings}, key=lambda id: (not id.endswith("Z"), id))
    for (channel, method, other), rows in sorted(series.items(), key=lambda item: item[0][:2]):
        label = GAIN_METHODS[method]
        shape = label.symbol + ("", "-open", "-open-dot")[channels.index(channel) % 3]
        against = other if method == "colocated" else other and channel_code(other)
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": [row.start + (row.end - row.start) / 2 for row in rows],
                "y": [row.ratio for row in rows],
                "name": f"{channel_code(channel)}{f' over {against}' * bool(other)}: {label.name}",
                "marker": {"color": label.colour, "symbol": shape, "size": 8},
            }
        )
    if not traces:
        return None
    ratios = [row.ratio for row in readings]
    first, last = min(row.start for row in readings), max(row.end for row in readings)
    margin = (last - first) / 30 + timedelta(days=1)
    return figure(
        traces,
        readings[0].simulated,
        360,
        xaxis=axis("UTC", range=[first - margin, last + margin]),
        yaxis=_ratio_axis([*ratios, limit, 1 / limit]),
        shapes=[_sound_band(limit)],
        showlegend=True,
    )


def tide_figure(fit: TideFit, simulated: bool) -> Figure:
    """Hours that were left out break the lines."""
    breaks = np.flatnonzero(np.diff(fit.times) > 1.5 * HOUR_S) + 1
    moments = np.insert(fit.times, breaks, fit.times[breaks] - HOUR_S) * 1000

    def broken(values: Floats) -> list[Any]:
        return all_significant(np.insert(values, breaks, np.nan))

    traces = [
        line(moments, broken(fit.expected), "Expected from the Moon and the Sun", BLUE, 1.6),
        line(moments, broken(fit.recorded), "Recorded", RED, 1)
        | {"mode": "markers", "marker": {"color": RED, "size": 5}},
    ]
    y = axis("Change in an hour, counts", exponentformat="power")
    return figure(traces, simulated, 320, xaxis=axis("UTC", type="date"), yaxis=y)


def verdicts_figure(rows: Sequence[GainVerdictRow]) -> Figure | None:
    """Each channel's latest epoch that was judged."""
    latest = {row.id: row for row in sorted(rows, key=lambda r: r.end is None) if row.ratio}
    drawn = [row for row in latest.values() if row.status != "unknown"][:_MOST_DRAWN]
    traces = []
    for status, label in STATUSES.items():
        if own := [row for row in drawn if row.status == status]:
            ratio, low, high = np.array([(r.ratio, r.low, r.high) for r in own], dtype=float).T
            bars = {"array": (high - ratio).tolist(), "arrayminus": (ratio - low).tolist()}
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "x": [row.id for row in own],
                    "y": ratio.tolist(),
                    "name": label.name,
                    "marker": {"color": label.colour, "symbol": label.symbol, "size": 8},
                    "error_y": bars | {"color": GREY, "thickness": 1, "width": 0},
                    "customdata": [link(f"/stations/{station_of(row.id)}/gain") for row in own],
                }
            )
    if not traces:
        return None
    flags = {row.simulated for row in drawn}
    networks = sorted({row.id.partition(".")[0] for row in drawn if row.simulated})
    return figure(
        traces,
        flags == {True} or ", ".join(networks),
        420,
        xaxis={"type": "category", "categoryorder": "category ascending", "automargin": True},
        yaxis=_ratio_axis([end or 1 for row in drawn for end in (row.low, row.high)]),
        showlegend=True,
    )


def _ratio_axis(ratios: Iterable[float]) -> dict[str, Any]:
    logs = [math.log10(ratio) for ratio in (*ratios, 0.5, 2)]
    low, high = min(logs) - 0.08, max(logs) + 0.08
    steps = (1,) if high - low > 3 else (1, 2, 5) if high - low > 1 else (1, 1.5, 2, 3, 5, 7)
    ticks = [m * 10.0**e for e in range(math.floor(low), math.ceil(high)) for m in steps]
    labels = {"tickvals": ticks, "ticktext": [times(tick) for tick in ticks]}
    return axis("Recorded over expected", type="log", range=[low, high], **labels)


def _sound_band(limit: float) -> dict[str, Any]:
    box = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": 1 / limit, "y1": limit}
    return box | {"fillcolor": faded(GREEN, 0.12), "line": {"width": 0}, "layer": "below"}
