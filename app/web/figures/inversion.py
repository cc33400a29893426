"""An ensemble of profiles and its fit, alone or against another inversion."""

import math
from collections.abc import Sequence

import numpy as np

from app.model.inversion import EnsembleDetail, InversionRow, ModelRow, ObservedCurve
from app.web.figures.parts import Figure, band, bundle, faded, figure, line, log_axis
from app.web.figures.site import FREQUENCY, ratio_axis
from app.web.labels import BLUE, GREY, INK, ORANGE

Loaded = tuple[InversionRow, ObservedCurve, EnsembleDetail | None]
_STYLES = ((BLUE, "solid"), (ORANGE, "dash"))


def profile_figure(inversions: Sequence[Loaded]) -> Figure | None:
    traces, deepest = [], 0.0
    for (row, _, detail), (colour, dash) in zip(inversions, _STYLES, strict=False):
        if detail:
            top, bottom = detail.depth_m[0], detail.depth_m[-1]
            deepest = max(deepest, bottom)
            stairs = [_stairs(model, top, bottom) for model in detail.models]
            traces.append(bundle(stairs, f"No. {row.id}: models", faded(colour, 0.25)))
            traces.append(
                line(detail.mean_vs_m_s, detail.depth_m, f"No. {row.id}: mean", colour, 3, dash)
            )
    if not traces:
        return None
    thirty = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 30, "y1": 30}
    return figure(
        traces,
        inversions[0][0].simulated,
        440,
        xaxis=log_axis("Shear velocity, m/s"),
        yaxis=log_axis("Depth, m", range=[math.log10(deepest), math.log10(0.5)]),
        shapes=[thirty | {"line": {"color": GREY, "dash": "dot", "width": 1}}],
    )


def fit_figure(inversions: Sequence[Loaded]) -> Figure | None:
    if not inversions:
        return None
    first, observed, _ = inversions[0]
    low, high = (
        np.round(observed.ratio * np.exp(sign * np.array(observed.ln_std)), 3).tolist()
        for sign in (-1, 1)
    )
    traces = [band(observed.frequency_hz, low, high, "±1σ", GREY, showlegend=False)]
    for (row, _, detail), (colour, dash) in zip(inversions, _STYLES, strict=False):
        if detail:
            curves = [(detail.frequency_hz, model.ratio) for model in detail.models]
            traces.append(bundle(curves, f"No. {row.id}: models", faded(colour, 0.2)))
            traces.append(line(*curves[0], f"No. {row.id}: best", colour, 2.2, dash))
    traces.append(line(observed.frequency_hz, observed.ratio, "Observed", INK, 2))
    return figure(
        traces, first.simulated, 440, xaxis=log_axis(FREQUENCY), yaxis=ratio_axis(low, high)
    )


def _stairs(model: ModelRow, top: float, bottom: float) -> tuple[list[float], list[float]]:
    return np.repeat(model.vs_m_s, 2).tolist(), [
        top,
        *np.repeat(model.bottom_m, 2).tolist(),
        bottom,
    ]
