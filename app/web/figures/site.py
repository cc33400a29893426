"""H/V curves."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from app.model.codes import channel_code
from app.model.site import EarthquakeHvRow, HvDayRow, HvDetail, HvRow
from app.web.figures.parts import (
    Figure,
    Trace,
    axis,
    band,
    bundle,
    faded,
    figure,
    line,
    log_axis,
    shade,
)
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from core.site.settings import RatioSettings

FREQUENCY, RATIO = "Frequency, Hz", "H/V"
_LEVELS = (0.25, 0.5, 1, 2, 4, 8, 16)


def ratio_axis(low: Sequence[float], high: Sequence[float]) -> dict[str, Any]:
    """Never narrower than 0.4–4, so that a flat curve looks flat."""
    return log_axis(
        RATIO, range=[math.log10(min(0.4, min(low) * 0.8)), math.log10(max(4, max(high) * 1.3))]
    )


def curve_figure(row: HvRow, detail: HvDetail) -> Figure:
    x = row.frequency_hz
    traces = [
        bundle(
            [(x, window) for window in detail.sample_windows], "Single windows", faded(GREY, 0.22)
        ),
        band(x, row.ratio_low, row.ratio_high, "±1σ", BLUE),
        line(x, row.ratio, "Mean", BLUE, 2.6, hovertemplate="%{x:.3g} Hz: %{y:.2f}"),
        line([x[0], x[-1]], [1, 1], "No amplification", GREY, 1, "dash", showlegend=False),
    ]
    named = [(at, f"machinery, {at:.3g} Hz", RED) for at in row.machinery_hz]
    named += [
        (peak.frequency_hz, peak.doubt or f"{peak.frequency_hz:.3g} Hz", GREY)
        for peak in row.peaks
        if not peak.machinery and peak.frequency_hz != row.f0_hz
    ]
    named += [(row.f0_hz, f"f0 = {row.f0_hz:.3g} Hz", INK)] if row.f0_hz else []
    marks = [
        {
            "x": math.log10(at),
            "y": math.log10(np.interp(at, x, row.ratio)),
            "text": text,
            "arrowcolor": colour,
            "ax": 0,
            "ay": -30,
        }
        for at, text, colour in named
    ]
    up = ratio_axis(row.ratio_low, row.ratio_high)
    return figure(
        traces, row.simulated, 420, xaxis=log_axis(FREQUENCY), yaxis=up, annotations=marks
    )


def earthquakes_figure(quakes: EarthquakeHvRow, noise: HvRow | None) -> Figure:
    x, low, high = quakes.frequency_hz, quakes.ratio_low, quakes.ratio_high
    traces = [
        band(x, low, high, "±1σ of events", ORANGE),
        line(x, quakes.ratio, "S waves", ORANGE, 2.4),
    ]
    if noise and noise.source == "noise":
        ratio = np.round(np.divide(noise.ratio, RatioSettings(noise.horizontal).flat_level), 3)
        traces.append(line(noise.frequency_hz, ratio, "Noise", BLUE, 2, "dash"))
        low, high = [*low, *ratio], [*high, *ratio]
    return figure(traces, quakes.simulated, xaxis=log_axis(FREQUENCY), yaxis=ratio_axis(low, high))


def parts_figure(row: HvRow, detail: HvDetail) -> Figure:
    vertical, first, second = map(channel_code, row.channels)
    curves = [
        (f"{first}/{vertical}", row.first_ratio, GREEN, "solid"),
        (f"{second}/{vertical}", row.second_ratio, PURPLE, "dashdot"),
        ("Day", detail.day_ratio, ORANGE, "dot"),
        ("Night", detail.night_ratio, BLUE, "dash"),
    ]
    traces = [
        line(row.frequency_hz, y, name, colour, dash=dash) for name, y, colour, dash in curves if y
    ]
    both = [*row.first_ratio, *row.second_ratio]
    return figure(traces, row.simulated, xaxis=log_axis(FREQUENCY), yaxis=ratio_axis(both, both))


def azimuth_figure(row: HvRow, detail: HvDetail, first_deg: float | None) -> Figure:
    azimuths = (np.array(detail.azimuth_deg) + round(first_deg or 0)) % 180
    order = np.argsort(azimuths)
    heatmap = _heatmap(
        row.frequency_hz, azimuths[order].tolist(), [detail.by_azimuth[at] for at in order], row
    )
    origin = channel_code(row.channels[1]) if first_deg is None else "north"
    return figure(
        [heatmap],
        row.simulated,
        xaxis=log_axis(FREQUENCY),
        yaxis=axis(f"Azimuth, ° from {origin}", dtick=45),
    )


def time_frequency_figure(row: HvRow, days: Sequence[HvDayRow]) -> Figure | None:
    curves = {
        day.day: np.interp(row.frequency_hz, day.frequency_hz, day.ratio)
        for day in _shown(row, days)
    }
    if len(curves) < 2:
        return None
    first = min(curves)
    dates = [first + timedelta(offset) for offset in range((max(curves) - first).days + 1)]
    blank = np.full(len(row.frequency_hz), np.nan)
    levels = np.array([curves.get(date, blank) for date in dates]).T
    heatmap = _heatmap([*dates, dates[-1] + timedelta(1)], row.frequency_hz, levels, row)
    return figure(
        [heatmap], row.simulated, xaxis=axis("UTC"), yaxis=log_axis(FREQUENCY, showgrid=False)
    )


def peak_figure(row: HvRow, days: Sequence[HvDayRow]) -> Figure | None:
    peaked = [day for day in _shown(row, days) if day.f0_hz]
    if len(peaked) < 2:
        return None
    when = [f"{day.day}T12:00" for day in peaked]
    f0, a0 = [day.f0_hz or 0 for day in peaked], [day.a0 or 0 for day in peaked]
    traces = [
        line(when, f0, "f0", BLUE) | {"mode": "markers"},
        line(when, a0, "A0", ORANGE, yaxis="y2")
        | {"mode": "markers", "marker": {"symbol": "diamond"}},
    ]
    since = [shade(row.change.since, days[-1].day + timedelta(1), ORANGE)] if row.change else []
    return figure(
        traces,
        row.simulated,
        xaxis=axis("UTC", anchor="y2"),
        yaxis=axis("f0, Hz", domain=[0.54, 1], range=[0.8 * min(f0), 1.2 * max(f0)]),
        yaxis2=axis("A0", domain=[0, 0.46], range=[0, 1.25 * max(a0)]),
        shapes=since,
    )


def _shown(row: HvRow, days: Sequence[HvDayRow]) -> list[HvDayRow]:
    return [day for day in days if day.ratio and day.day >= row.first_day]


def _heatmap(x: Sequence[Any], y: Sequence[Any], ratios: Any, row: HvRow) -> Trace:
    """Coloured by the logarithm, about 1."""
    reach = math.log2(max(4, max(row.ratio) * 1.2))
    ticks = {"tickvals": np.log2(_LEVELS).tolist(), "ticktext": [f"{level:g}" for level in _LEVELS]}
    return {
        "type": "heatmap",
        "name": "log2 H/V",
        "x": x,
        "y": y,
        "z": np.log2(ratios).round(2).tolist(),
        "zmin": -1.5,
        "zmax": reach,
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": RATIO, "side": "right"}, "thickness": 12} | ticks,
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y}<br>H/V = 2<sup>%{z}</sup><extra></extra>",
    }
