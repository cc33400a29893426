"""Noise spectra, always between Peterson's models."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from app.model.noise import NoiseRow, NoiseSpan, Units, units_db
from app.reports.noise import CurveRow, LineRow, SpectrumRow, fine_spectra, listed
from app.web.figures.parts import Figure, Trace, axis, figure, line, log_axis
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from core.noise.peterson import high_noise_db, low_noise_db
from core.noise.statistics import SEASONS, median_db, probability_density

POWER = "Power, dB re 1 (m/s²)²/Hz"
_SCALES = {
    "acceleration": (POWER, (-195, -85)),
    "velocity": ("Power, dB re 1 (m/s)²/Hz", (-210, -90)),
}
_HOVER = "%{x:.3g} s, %{y:.1f} dB"
_STYLES = {
    "day": (ORANGE, "solid"),
    "night": (BLUE, "dash"),
    **dict(
        zip(
            SEASONS,
            ((BLUE, "solid"), (GREEN, "dash"), (ORANGE, "dot"), (PURPLE, "dashdot")),
            strict=True,
        )
    ),
}
_DENSITY_COLOURS = [[0, "#cfe8f3"], [0.25, "#56B4E9"], [0.6, "#009E73"], [1, "#F0E442"]]


def density_figure(noise: NoiseSpan, row: NoiseRow, units: Units = "acceleration") -> Figure:
    segments, row = noise.segments, row.in_units(units)
    shifted = replace(segments, db=segments.db + units_db(segments.period_s, units))
    density = probability_density(shifted)
    percent = np.where(density.percent > 0, density.percent, np.nan)
    heatmap = {
        "type": "heatmap",
        "name": "Probability, %",
        "x": row.period_s,
        "y": density.db.tolist(),
        "z": [listed(level) for level in percent],
        "zmin": 0,
        "zmax": 30,
        "colorscale": _DENSITY_COLOURS,
        "colorbar": {"title": {"text": "Probability, %", "side": "right"}, "thickness": 12},
        "hoverongaps": False,
        "hovertemplate": "%{x:.3g} s, %{y} dB: %{z:.1f}%<extra></extra>",
    }
    curves = [
        line(row.period_s, row.median_db, "Median", INK, 2),
        line(row.period_s, row.p05_db, "5th percentile", INK, 1, "dot"),
        line(row.period_s, row.p95_db, "95th percentile", INK, 1, "dot"),
        line(row.period_s, density.mode_db.tolist(), "Mode", RED, 1.4, visible="legendonly"),
    ]
    levels = [*row.p05_db, *row.p95_db]
    return between_models([heatmap, *curves], row.period_s, levels, row.simulated, 460, units)


def curves_figure(
    curves: Sequence[CurveRow], parts: Sequence[str], simulated: bool, height: int = 320
) -> Figure | None:
    """None unless there are two parts to compare."""
    chosen = [curve for curve in curves if curve.part in parts]
    if len(chosen) < 2:
        return None
    traces = [
        line(
            c.period_s,
            c.median_db,
            c.part[0].upper() + c.part[1:],
            _STYLES[c.part][0],
            2,
            _STYLES[c.part][1],
        )
        for c in chosen
    ]
    levels = [level for curve in chosen for level in curve.median_db if level is not None]
    return between_models(traces, chosen[0].period_s, levels, simulated, height)


def spectrogram_figure(rows: Sequence[SpectrumRow], simulated: bool) -> Figure:
    """Cells are given by their edges, so that a gap stays empty and is not smeared over."""
    periods = rows[0].period_s
    edges = [rows[0].start]
    columns: list[list[float | None]] = []
    for row in rows:
        if row.start > edges[-1]:
            edges.append(row.start)
            columns.append([None] * len(periods))
        edges.append(row.start + timedelta(seconds=row.step_s))
        columns.append(row.db)
    levels = np.array([row.db for row in rows], dtype=float)
    low, high = np.nanpercentile(levels, (1, 99.5)).tolist()
    heatmap = {
        "type": "heatmap",
        "name": POWER,
        "x": edges,
        "y": periods,
        "z": list(zip(*columns, strict=True)),
        "zmin": low,
        "zmax": high,
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": POWER, "side": "right"}, "thickness": 12},
        "hoverongaps": False,
        "hovertemplate": "%{x}<br>%{y:.3g} s: %{z:.1f} dB<extra></extra>",
    }
    return figure(
        [heatmap], simulated, xaxis=axis("UTC"), yaxis=log_axis("Period, s", showgrid=False)
    )


def lines_figure(noise: NoiseSpan, lines: Sequence[LineRow], simulated: bool) -> Figure | None:
    fine = fine_spectra(noise)
    if fine.db.shape[1] < 32:
        return None
    frequency_hz, level = 1 / fine.period_s, median_db(fine.db)
    traces = [line(listed(frequency_hz, 4), listed(level), "Median, 1/32 octave", BLUE)]
    for name, model in (("NLNM", low_noise_db), ("NHNM", high_noise_db)):
        traces.append(_model(listed(frequency_hz, 4), listed(model(fine.period_s)), name))
    marks = [
        {
            "x": math.log10(found.frequency_hz),
            "y": float(level[np.argmin(np.abs(frequency_hz - found.frequency_hz))]),
            "text": f"{found.frequency_hz:g} Hz",
            "arrowcolor": RED,
            "ax": -18,
            "ay": -24,
        }
        for found in lines
    ]
    return figure(
        traces, simulated, xaxis=log_axis("Frequency, Hz"), yaxis=axis(POWER), annotations=marks
    )


def between_models(
    traces: list[Trace],
    periods: Sequence[float],
    levels: Sequence[float],
    simulated: bool,
    height: int,
    units: Units = "acceleration",
) -> Figure:
    period_s = np.geomspace(min(periods) / 1.05, max(periods) * 1.05, 240)
    for name, model in (("NLNM", low_noise_db), ("NHNM", high_noise_db)):
        level = model(period_s) + units_db(period_s, units)
        traces.append(_model(listed(period_s, 4), listed(level), name))
    title, (low, high) = _SCALES[units]
    return figure(
        [{"hovertemplate": _HOVER} | trace for trace in traces],
        simulated,
        height,
        xaxis=log_axis("Period, s", range=np.log10(period_s[[0, -1]]).tolist()),
        yaxis=axis(title, range=[min(low, min(levels) - 5), max(high, max(levels) + 5)]),
    )


def _model(x: Sequence[float], y: Sequence[float | None], name: str) -> Trace:
    """Named on the curve itself, which leaves the legend to the data."""
    defined = [at for at, level in enumerate(y) if level is not None]
    text = [name if defined and at == defined[len(defined) // 5] else "" for at in range(len(y))]
    return line(x, y, name, GREY, 2.2) | {
        "mode": "lines+text",
        "text": text,
        "textposition": "bottom right" if name == "NLNM" else "top right",
        "textfont": {"color": GREY, "size": 11},
        "showlegend": False,
    }
