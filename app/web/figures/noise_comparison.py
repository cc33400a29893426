"""Channels' median noise, over one span or over two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.model.noise import NoiseRow
from app.reports.noise import listed
from app.web.figures.metrics import STYLES
from app.web.figures.noise import between_models
from app.web.figures.parts import Figure, Trace, axis, figure, line, log_axis

_LEAST_RANGE_DB = 6.0


@dataclass(frozen=True)
class ComparedSpans:
    figures: dict[str, Figure | None]
    """By the span's name, on the same axes. None for one without spectra."""
    change: Figure | None
    """From the first span to the second."""


def compared_spans(spans: Mapping[str, Sequence[NoiseRow]]) -> ComparedSpans:
    every = [row for rows in spans.values() for row in rows]
    channels = list(dict.fromkeys(row.id for row in every))
    periods = [period for row in every for period in row.period_s]
    levels = [level for row in every for level in row.median_db]
    simulated = any(row.simulated for row in every)

    def curve(channel: str, period_s: Sequence[float], db: Sequence[float | None]) -> Trace:
        at = channels.index(channel)
        return line(period_s, db, channel, STYLES[at % 6][0], dash=STYLES[(at + at // 6) % 6][1])

    figures: dict[str, Figure | None] = dict.fromkeys(spans)
    for name, rows in spans.items():
        if traces := [curve(row.id, row.period_s, row.median_db) for row in rows]:
            figures[name] = between_models(traces, periods, levels, simulated, 440)
    first, *others = ({row.id: row for row in rows} for rows in spans.values())
    changes, most_db = [], _LEAST_RANGE_DB
    for channel, later in (others[0] if others else {}).items():
        if earlier := first.get(channel):
            shared, old, new = np.intersect1d(earlier.period_s, later.period_s, return_indices=True)
            change = np.take(later.median_db, new) - np.take(earlier.median_db, old)
            changes.append(curve(channel, shared.tolist(), listed(change)))
            most_db = max(most_db, 1.1 * float(np.abs(change).max(initial=0)))
    axes = {"xaxis": log_axis("Period, s"), "yaxis": axis("dB", range=[-most_db, most_db])}
    drawn = figure(changes, simulated, 300, showlegend=True, **axes) if changes else None
    return ComparedSpans(figures, drawn)
