"""An ensemble of profiles and its fit, alone or against another inversion."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from app.model.inversion import EnsembleDetail, InversionRow, ModelRow, ObservedCurve
from app.web.figures.parts import Figure, Trace, axis, band, bundle, faded, figure, line, log_axis
from app.web.figures.site import FREQUENCY, ratio_axis
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, PURPLE
from core.site.profiles import Rock, rock_profile

Loaded = tuple[InversionRow, ObservedCurve, EnsembleDetail | None]
_STYLES = ((BLUE, "solid"), (ORANGE, "dash"))
_ROCKS: tuple[tuple[Rock, str, str], ...] = (
    ("generic", "Generic rock", GREEN),
    ("very_hard", "Very hard rock", PURPLE),
)


def profile_figure(inversions: Sequence[Loaded]) -> Figure | None:
    traces, deepest = [], 0.0
    for (row, _, detail), (colour, dash) in zip(inversions, _STYLES, strict=False):
        if detail:
            top, bottom = detail.depth_m[0], detail.depth_m[-1]
            deepest = max(deepest, bottom)
            stairs = [_stairs(model.vs_m_s, model, top, bottom) for model in detail.models]
            traces.append(bundle(stairs, f"No. {row.id}: models", faded(colour, 0.25)))
            traces.append(
                line(detail.mean_vs_m_s, detail.depth_m, f"No. {row.id}: mean", colour, 3, dash)
            )
    if not traces:
        return None
    depth_m = np.geomspace(0.5, deepest, 80)
    for rock, name, colour in _ROCKS:
        speeds = rock_profile(rock).at(depth_m).round()
        traces.append(line(speeds, depth_m.round(2), name, colour, 1.6, "dashdot"))
    return _by_depth(traces, inversions[0][0].simulated, deepest, log_axis("Shear velocity, m/s"))


def density_figure(inversions: Sequence[Loaded]) -> Figure | None:
    """None for an inversion that was stored without densities."""
    traces, deepest = [], 0.0
    for (row, _, detail), (colour, dash) in zip(inversions, _STYLES, strict=False):
        if detail and detail.models[0].density_g_cm3:
            top, bottom = detail.depth_m[0], detail.depth_m[-1]
            deepest = max(deepest, bottom)
            stairs = [_stairs(m.density_g_cm3, m, top, bottom) for m in detail.models]
            at_depths = [
                np.take(m.density_g_cm3, np.searchsorted(m.bottom_m, detail.depth_m))
                for m in detail.models
            ]
            mean = np.mean(at_depths, axis=0).round(3)
            traces.append(bundle(stairs, f"No. {row.id}: models", faded(colour, 0.25)))
            traces.append(line(mean, detail.depth_m, f"No. {row.id}: mean", colour, 3, dash))
    if not traces:
        return None
    return _by_depth(traces, inversions[0][0].simulated, deepest, axis("Density, g/cm³"))


def dispersion_figure(
    row: InversionRow, observed: ObservedCurve, detail: EnsembleDetail | None
) -> Figure | None:
    if not (measured := observed.dispersion) or not detail:
        return None
    curves = [(measured.frequency_hz, model.phase_velocity_m_s) for model in detail.models]
    errors = {"array": np.multiply(measured.velocity_m_s, measured.ln_std).round(1), "width": 0}
    points = {"mode": "markers", "error_y": errors | {"thickness": 1}}
    traces = [
        bundle(curves, "Models", faded(BLUE, 0.25)),
        line(*curves[0], "Best", BLUE, 2.2),
        line(measured.frequency_hz, measured.velocity_m_s, "Measured", INK) | points,
    ]
    return figure(
        traces, row.simulated, 440, xaxis=log_axis(FREQUENCY), yaxis=axis("Phase velocity, m/s")
    )


def _by_depth(
    traces: list[Trace], simulated: bool, deepest: float, across: dict[str, Any]
) -> Figure:
    thirty = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 30, "y1": 30}
    return figure(
        traces,
        simulated,
        440,
        xaxis=across,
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


def _stairs(
    values: list[float], model: ModelRow, top: float, bottom: float
) -> tuple[list[float], list[float]]:
    return np.repeat(values, 2).tolist(), [
        top,
        *np.repeat(model.bottom_m, 2).tolist(),
        bottom,
    ]
