"""A day of waveforms, an hour to a line."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from app.model.channels import ChannelRow
from app.model.times import to_datetime
from app.reports.day_plot import MarkedSpan, Run
from app.reports.noise import listed
from app.web.figures.parts import Figure, Trace, axis, faded, figure, line
from app.web.labels import BLUE, GREEN, INK, RED
from app.web.rendering import waveform_link
from core.diagnosis._sketch import HOUR_S
from core.signal.trace import DAY_S

MOST_LINES = 1.5
"""That a swing may reach into, either way."""
_CLICKS_EVERY_S, _MOST_NAMED = 120, 40


def day_figure(
    channel: ChannelRow,
    start: float,
    runs: Sequence[Run],
    counts_a_line: float,
    spans: Sequence[MarkedSpan],
) -> Figure | None:
    if not runs:
        return None
    traces = []
    for parity, colour in enumerate((INK, BLUE)):
        own = [run for run in runs if run.hour % 2 == parity]
        x = [value for run in own for value in (*listed(run.time_s / 60, 3), None)]
        swings = (np.clip(run.counts / counts_a_line, -MOST_LINES, MOST_LINES) for run in own)
        y = [v for run, s in zip(own, swings, strict=True) for v in (*listed(run.hour - s), None)]
        name = f"{channel.id}, {'odd' if parity else 'even'} hours"
        traces.append(line(x, y, name, colour, 0.6, hoverinfo="skip"))
    boxes = [(span, list(_boxes(span, start))) for span in spans]
    hours = range(0, 24, 2)
    return figure(
        [*traces, _targets(channel.id, start)],
        channel.simulated,
        760,
        xaxis=axis("Minutes", range=[0, 60], dtick=10, zeroline=False),
        yaxis=axis("UTC", range=[24, -1], showgrid=False, zeroline=False, tickvals=list(hours))
        | {"ticktext": [f"{hour:02}:00" for hour in hours]},
        shapes=[box for _, own in boxes for box in own],
        annotations=[_name(span, own[0]) for span, own in boxes[:_MOST_NAMED] if own],
        showlegend=False,
        hoverdistance=60,
    )


def _targets(channel: str, start: float) -> Trace:
    """Unseen points, each of which opens the minutes around it."""
    times = np.arange(_CLICKS_EVERY_S / 2, DAY_S, _CLICKS_EVERY_S).tolist()
    return {
        "type": "scatter",
        "mode": "markers",
        "meta": {"decoration": True},
        "x": [time % HOUR_S / 60 for time in times],
        "y": [time // HOUR_S for time in times],
        "marker": {"opacity": 0},
        "hovertemplate": "%{y:02d}:%{x:02d}<extra></extra>",
        "customdata": [waveform_link(channel, to_datetime(start + t - 300), 600) for t in times],
    }


def _boxes(span: MarkedSpan, day: float) -> Iterator[dict[str, Any]]:
    first, last = max(span.start - day, 0), min(span.end - day, DAY_S)
    colour = RED if span.is_bad else GREEN
    for hour in range(int(first // HOUR_S), math.ceil(last / HOUR_S)):
        left, right = (min(max(time - hour * HOUR_S, 0), HOUR_S) / 60 for time in (first, last))
        yield {
            "type": "rect",
            "x0": left,
            "x1": max(right, left + 0.15),
            "y0": hour - 0.5,
            "y1": hour + 0.5,
            "fillcolor": faded(colour, 0.24 if span.is_bad else 0.16),
            "line": {"width": 0},
            "layer": "below",
        }


def _name(span: MarkedSpan, box: dict[str, Any]) -> dict[str, Any]:
    return {
        "text": f"■ {span.name}" if span.is_bad else f"○ {span.name}",
        "x": box["x0"],
        "y": box["y0"],
        "xanchor": "left" if box["x0"] < 45 else "right",
        "showarrow": False,
        "font": {"size": 11},
        "bgcolor": "var(--card)",
        "opacity": 0.9,
    }
