"""Figures of site factors and of the activity index."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from app.analyses.activity.series import IN_COUNTS, Energies, Series
from app.model.activity import FactorRow, QRow
from app.model.rows import all_significant
from app.model.site import HvRow
from app.model.times import to_datetime
from app.web.figures.metrics import STYLES
from app.web.figures.parts import Figure, Trace, axis, band, figure, line, local_map, log_axis
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from core.activity.energy import FREQUENCIES_HZ
from core.activity.index import lagged_correlation
from core.arrays import Floats
from core.signal.geodesy import Place

_METHODS = {
    "s-inversion": (BLUE, "solid"),
    "coda-inversion": (ORANGE, "solid"),
    "s-ratio": (GREEN, "dot"),
    "coda-ratio": (PURPLE, "dash"),
}
_COLUMNS = 500


def q_figure(rows: Sequence[QRow]) -> Figure | None:
    traces, styles = [], cycle(STYLES)
    for row in rows:
        if row.id != "all":
            traces.append(line(row.frequency_hz, row.q, row.id, next(styles)[0], 0.8, opacity=0.6))
            continue
        name, colour = ("Qc", INK) if row.kind == "coda" else ("Qs", RED)
        dots = {
            "mode": "markers",
            "marker": {"color": colour, "symbol": "circle" if row.kind == "coda" else "x"},
        }
        traces.append(line(row.frequency_hz, row.q, name, colour) | dots)
        if row.q0 and row.exponent is not None:
            ends = [1, row.frequency_hz[-1]]
            label = f"{name} = {row.q0:.0f} f^{row.exponent:.2f}"
            traces.append(line(ends, [row.q0 * f**row.exponent for f in ends], label, colour))
    axes = {"xaxis": log_axis("Frequency, Hz"), "yaxis": log_axis("Q")}
    return figure(traces, rows[0].simulated, 420, **axes) if rows else None


def factor_figure(rows: Sequence[FactorRow], hv: HvRow | None) -> Figure:
    traces = []
    for row in rows:
        colour, dash = _METHODS[row.method]
        linked = {"legendgroup": row.method}
        traces += [
            band(
                row.frequency_hz,
                row.factor_low,
                row.factor_high,
                f"{row.method} 95%",
                colour,
                showlegend=False,
                **linked,
            ),
            line(row.frequency_hz, row.factor, row.method, colour, 1.8, dash, **linked),
        ]
        if any(row.factor_least_squares):
            name, marker = (
                f"{row.method}, least squares",
                {"color": colour, "symbol": "x-thin-open", "size": 5},
            )
            plain = line(row.frequency_hz, row.factor_least_squares, name, colour) | linked
            traces.append(plain | {"mode": "markers", "marker": marker, "showlegend": False})
    if hv:
        traces.append(line(hv.frequency_hz, hv.ratio, "H/V", INK, 1.2, "dashdot"))
    factors = [value for row in rows for value in row.factor]
    reach = np.log10([min(min(factors) / 1.5, 0.4), max(max(factors) * 1.5, 5)]).tolist()
    axes = {
        "xaxis": log_axis("Frequency, Hz", range=[-0.65, 1.32]),
        "yaxis": log_axis("Factor", range=reach),
    }
    return figure(traces, rows[0].simulated, 320, **axes)


def amplification_map(
    rows: Sequence[FactorRow], places: Mapping[str, Place], band_hz: tuple[float, float]
) -> Figure | None:
    """The geometric mean over the band."""
    means = {}
    for row in rows:
        inside = [
            g
            for f, g in zip(row.frequency_hz, row.factor, strict=True)
            if band_hz[0] <= f <= band_hz[1]
        ]
        if inside and row.id in places:
            means[row.id] = float(np.mean(np.log2(inside)))
    if not means:
        return None
    reach = max(1, *map(abs, means.values()))
    ticks = {
        "tickvals": [-3, -2, -1, 0, 1, 2, 3],
        "ticktext": ["1/8", "1/4", "1/2", "1", "2", "4", "8"],
    }
    marker = {
        "color": list(means.values()),
        "colorscale": [[0, BLUE], [0.5, "#f4f4f4"], [1, RED]],
        "cmin": -reach,
        "cmax": reach,
        "size": 22,
        "line": {"color": GREY, "width": 1},
        "colorbar": {"thickness": 12, **ticks},
    }
    latitudes = [places[id].latitude for id in means]
    longitudes = [places[id].longitude for id in means]
    points = line(longitudes, latitudes, "Factor", INK) | {
        "mode": "markers+text",
        "text": [f"{id.split('.')[1]} ×{2**value:.2g}" for id, value in means.items()],
        "textposition": "bottom center",
        "cliponaxis": False,
        "marker": marker,
    }
    return figure([points], rows[0].simulated, 420, **local_map(latitudes, longitudes))


def index_figure(series: Series) -> Figure:
    combined, limit, times = series.combined, series.source.settings.limit, _times(series)
    traces = [
        _course(series, combined.low, "Least station", BLUE, 0) | {"showlegend": False},
        _course(series, combined.high, "Least to greatest station", BLUE, 0)
        | {"fill": "tonexty", "fillcolor": "rgba(0,114,178,0.18)"},
        _course(series, combined.mean, "Index", BLUE, 2)
        | {"mode": "lines+markers", "marker": {"size": 4}},
        line([times[0], times[-1]], [limit] * 2, "Limit", GREY, 1.5, "dash"),
    ]
    partial = ((series.shares < 0.9) & np.isfinite(series.index)).any(axis=0)
    for name, marked, values, marker in (
        (
            "Local source, left out",
            series.local.any(axis=0),
            np.fmax.reduce(series.index),
            {"symbol": "x", "color": ORANGE},
        ),
        ("Hours missing", partial, combined.mean, {"symbol": "square-open", "color": PURPLE}),
    ):
        if marked.any():
            shown = _course(series, np.where(marked, values, np.nan), name, GREY)
            traces.append(shown | {"mode": "markers", "marker": marker | {"size": 10}})
    return figure(traces, series.source.simulated, 380, xaxis=axis("UTC"), yaxis=log_axis("Index"))


def stations_figure(series: Series, corrected: bool) -> Figure:
    values = series.corrected if corrected else series.raw
    traces = [
        _course(series, row, sensor, colour, 1.4, dash)
        for sensor, row, (colour, dash) in zip(series.source.sensors, values, cycle(STYLES))
    ]
    unit = (
        "counts² without a response" if any(n == IN_COUNTS for _, n in series.notes) else "(m/s)²"
    )
    up = axis(f"Mean square, {unit}", type="log", exponentformat="power", dtick=1)
    return figure(traces, series.source.simulated, xaxis=axis("UTC"), yaxis=up)


def bands_figure(fluid: Series, fracture: Series) -> Figure:
    traces = [
        _course(fluid, fluid.combined.mean, "Fluid, 1–5 Hz", BLUE),
        _course(fracture, fracture.combined.mean, "Fracture, 5–15 Hz", RED, dash="dash"),
    ]
    return figure(traces, fluid.source.simulated, xaxis=axis("UTC"), yaxis=log_axis("Index"))


def lag_figure(fluid: Series, fracture: Series, unit: str) -> Figure | None:
    lags, found = lagged_correlation(
        fracture.combined.mean, fluid.combined.mean, min(fluid.starts.size // 4, 60)
    )
    if np.isnan(found).all():
        return None
    across = axis(f"Intervals ({unit}) by which fluid follows fracture")
    trace = line(lags, found.round(3), "Correlation", BLUE) | {"mode": "lines+markers"}
    return figure(
        [trace], fluid.source.simulated, xaxis=across, yaxis=axis("Correlation", range=[-1, 1])
    )


def spectrogram_figure(source: Energies, sensor: str, start: float, end: float) -> Figure | None:
    """Of the vertical, in as many hours a column as keeps it light."""
    step_s = 3600 * int(np.ceil((end - start) / 3600 / _COLUMNS))
    sums = np.zeros((int(np.ceil((end - start) / step_s)), FREQUENCIES_HZ.size))
    counts, in_counts = np.zeros_like(sums), False
    for day in source.days(sensor, start, end):
        if day.vertical:
            columns = ((day.start - start + 3600 * np.arange(24)) // step_s).astype(int)
            np.add.at(sums, columns, np.nan_to_num(10 * np.log10(10 * day.power)))
            np.add.at(counts, columns, np.isfinite(day.power))
            in_counts |= not day.with_response
    known = counts.any(axis=0)
    if not known.any():
        return None
    heatmap = {
        "type": "heatmap",
        "name": sensor,
        "x": [to_datetime(start + step_s * (at + 0.5)) for at in range(len(sums))],
        "y": FREQUENCIES_HZ[known],
        "z": np.ascontiguousarray((sums / np.where(counts, counts, np.nan))[:, known].T.round(1)),
        "colorscale": "Viridis",
        "colorbar": {
            "title": {"text": f"dB re 1 {'count²' if in_counts else '(m/s)²'}/Hz", "side": "right"},
            "thickness": 12,
        },
    }
    return figure([heatmap], source.simulated, xaxis=axis("UTC"), yaxis=axis("Frequency, Hz"))


def _times(series: Series) -> list[object]:
    return [to_datetime(start) for start in series.starts]


def _course(
    series: Series, values: Floats, name: str, colour: str, width: float = 1.8, dash: str = "solid"
) -> Trace:
    return line(_times(series), all_significant(values), name, colour, width, dash)
