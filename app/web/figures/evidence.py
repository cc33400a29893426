"""One event's waves, what an error costs, and estimates against field readings."""

from collections.abc import Sequence

import numpy as np

from app.reports.cost import CostRow
from app.reports.evidence import WaveRow
from app.web.figures.parts import Figure, axis, figure, line, shade
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED


def waveform_figure(wave: WaveRow, names: Sequence[str], simulated: bool) -> Figure:
    """The recorded components on one scale, and below them the motion turned to the ray."""
    vertical = f"{names[0]}, advanced 90°" if wave.wave == "rayleigh" else names[0]
    panels = [
        [(vertical, wave.vertical, INK, "solid"), ("Radial", wave.radial, ORANGE, "dash")],
        [(names[1], wave.first, BLUE, "solid")],
        [(names[2], wave.second, GREEN, "solid")],
        [("Transverse", wave.transverse, PURPLE, "solid")],
    ]
    reach = 1.08 * max(abs(v) for panel in panels for _, values, _, _ in panel for v in values)
    tick = float(f"{0.6 * reach:.1g}")
    traces = [
        line(wave.time_s, values, name, colour, 1.3, dash, yaxis=f"y{row + 1}" if row else "y")
        for row, panel in enumerate(panels)
        for name, values, colour, dash in panel
    ]
    axes = {
        f"yaxis{row + 1 if row else ''}": axis(
            wave.unit,
            domain=[0.76 - row * 0.25 - 0.01 * (row == 3), 0.98 - row * 0.25],
            range=[-reach, reach],
            exponentformat="power",
            tickvals=[-tick, 0, tick],
        )
        for row in range(len(panels))
    }
    across = axis("Time after the origin, s", anchor="y4")
    return figure(
        traces, simulated, 430, xaxis=across, shapes=[shade(*wave.window_s, BLUE)], **axes
    )


def motion_figures(
    wave: WaveRow, names: Sequence[str], expected_deg: float | None, simulated: bool
) -> tuple[Figure, Figure]:
    """Seen from above, and in the vertical plane of the ray."""
    time = np.array(wave.time_s)
    inside = (time >= wave.window_s[0]) & (time <= wave.window_s[1])
    up, first, second, radial = (
        np.array(values)[inside] for values in (wave.upward, wave.first, wave.second, wave.radial)
    )
    reach = 1.1 * float(np.abs([up, first, second, radial]).max())

    def plane(x: np.ndarray, y: np.ndarray, across: str, along: str) -> Figure:
        traces = [
            line(x.tolist(), y.tolist(), "Motion", BLUE, 1.3),
            line([float(x[0])], [float(y[0])], "Start", INK) | {"mode": "markers"},
        ]
        scale = {"range": [-reach, reach], "exponentformat": "power", "constrain": "domain"}
        return figure(
            traces,
            simulated,
            xaxis=axis(f"{across}, {wave.unit}", **scale),
            yaxis=axis(f"{along}, {wave.unit}", scaleanchor="x", **scale),
        )

    above = plane(second, first, names[2], names[1])
    if expected_deg is not None:
        x, y = (reach * float(f(np.radians(expected_deg))) for f in (np.sin, np.cos))
        above["data"].append(line([-x, x], [-y, y], "Ray, by the metadata", GREY, 1.5, "dash"))
    return above, plane(radial, up, "Away from the source", "Up")


def trial_figure(
    wave: WaveRow, azimuth_of_trial: Sequence[float], declared_deg: float | None, simulated: bool
) -> Figure:
    order = np.argsort(azimuth_of_trial)
    x = np.array(azimuth_of_trial)[order].tolist()
    names = (
        ("Correlation", "Radial over vertical")
        if wave.wave == "p"
        else ("Rayleigh 1", "Rayleigh 2")
    )
    traces = [
        line(x, np.array(wave.correlation)[order].tolist(), names[0], ORANGE),
        line(x, np.array(wave.projection)[order].tolist(), names[1], PURPLE, dash="dot"),
    ]
    if declared_deg is not None:
        traces.append(line([declared_deg] * 2, [-1, 1], "Declared", GREY, 1.5, "dash"))
    across = axis("Trial azimuth of the sensor, °", range=[0, 360], dtick=90)
    return figure(traces, simulated, xaxis=across, yaxis=axis("Match of radial and vertical"))


def receiver_figure(cost: CostRow, transverse: bool) -> Figure:
    declared, corrected = (
        (cost.transverse_declared, cost.transverse_corrected)
        if transverse
        else (cost.radial_declared, cost.radial_corrected)
    )
    both = [*cost.radial_corrected, *cost.radial_declared, *cost.transverse_declared]
    traces = [
        line(cost.lag_s, declared, "As declared", RED, dash="dash"),
        line(cost.lag_s, corrected, "Corrected", BLUE),
    ]
    height = axis("Amplitude, relative to the vertical", range=[min(both) - 0.05, max(both) + 0.05])
    return figure(traces, cost.simulated, xaxis=axis("Time after P, s"), yaxis=height)


def rotation_figure(cost: CostRow, tolerance_deg: float) -> Figure:
    percent = [round(100 * share, 2) for share in cost.rotation_relative_error]
    traces = [
        line(cost.rotation_deg, percent, "Σ|RF₀ − RF| / Σ|RF₀|", BLUE) | {"mode": "lines+markers"},
        line(cost.rotation_deg, cost.rotation_l2, "L2 difference", ORANGE, dash="dot", yaxis="y2"),
    ]
    if abs(cost.error_deg) <= 45:
        traces.append(
            line([-cost.error_deg] * 2, [0, max(percent)], "This sensor", RED, 1.5, "dash")
        )
    return figure(
        traces,
        cost.simulated,
        xaxis=axis("Rotation from the measured azimuth, °", dtick=15),
        yaxis=axis("Error of the radial, %", rangemode="tozero"),
        yaxis2=axis(
            "L2 difference",
            overlaying="y",
            side="right",
            rangemode="tozero",
            showgrid=False,
            tickmode="auto",
        ),
        shapes=[shade(-tolerance_deg, tolerance_deg, GREEN)],
    )
