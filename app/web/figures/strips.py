"""Plots stacked on one axis of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from app.model.times import to_datetime
from app.reports.noise import SpectrumRow
from app.web.figures.noise import spectrogram_figure
from app.web.figures.parts import Figure, Trace, axis, figure
from app.web.labels import GREY
from app.web.spans import Days

_GAP_PX, _NOISE_PX = 34, 220
_PERIODS_S = [0.01, 0.1, 1, 10, 100]


@dataclass(frozen=True)
class Strip:
    traces: Sequence[Trace]
    yaxis: dict[str, Any]
    height_px: int


def noise_strips(noise: Sequence[SpectrumRow]) -> list[Strip]:
    if not noise:
        return []
    drawn = spectrogram_figure(noise, False)
    ticks = {"tickvals": _PERIODS_S, "ticktext": [f"{period:g}" for period in _PERIODS_S]}
    return [Strip(drawn["data"], drawn["layout"]["yaxis"] | ticks, _NOISE_PX)]


def stacked(strips: Sequence[Strip], days: Days, simulated: bool) -> Figure | None:
    if not strips:
        return None
    total = sum(strip.height_px + _GAP_PX for strip in strips) - _GAP_PX
    traces: list[Trace] = []
    layout: dict[str, Any] = {}
    top = 1.0
    for at, strip in enumerate(strips):
        name, share = str(at + 1) if at else "", strip.height_px / total
        for trace in strip.traces:
            traces.append(trace | {"yaxis": f"y{name}", "legend": f"legend{name}"})
            if "colorbar" in trace:
                trace["colorbar"] |= {"len": share, "y": top, "yanchor": "top"}
        layout[f"yaxis{name}"] = strip.yaxis | {"domain": [max(top - share, 0), top]}
        layout[f"legend{name}"] = {"orientation": "h", "x": 0, "y": top, "yanchor": "bottom"}
        top -= share + _GAP_PX / total
    span = [to_datetime(days.start), to_datetime(days.end)]
    across = axis("UTC", type="date", range=span, anchor=f"y{name}")
    across |= {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikecolor": GREY}
    layout |= {"xaxis": across, "showlegend": True, "barmode": "overlay", "bargap": 0.15}
    return figure(traces, simulated, total + 80, **layout)
