"""The network's map, and a station's timeline of epochs."""

import math
import textwrap
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from html import escape
from typing import Any

import numpy as np

from app.model.codes import channel_code, station_of
from app.model.network import ChannelRow, EpochRow, StationRow
from app.model.orientation import OrientationRow
from app.model.visits import Visit
from app.web.figures.parts import Figure, Trace, faded, figure
from app.web.labels import GREY, INK, STATUSES
from app.web.rendering import link
from core.orientation.epoch import LEAST_EVENTS
from core.signal.angles import wrap_180
from core.signal.geodesy import KM_PER_DEGREE, Place, arc_deg, place_at


def network_map(stations: Sequence[StationRow]) -> Figure | None:
    located = [s for s in stations if s.latitude is not None and s.longitude is not None]
    if not located:
        return None
    frame = _frame(located)
    south, north = frame["lataxis"]["range"]
    named = with_room(located, (north - south) * 0.09)
    reach = min(0.08 if len(named) > len(located) / 2 else 0.045, 0.4 / math.sqrt(len(located)))
    traces = [_arrows(located, (north - south) * reach)]
    for status, label in reversed(STATUSES.items()):
        if group := [station for station in located if station.status == status]:
            traces.append(
                {
                    "type": "scattergeo",
                    "lat": [s.latitude for s in group],
                    "lon": [s.longitude for s in group],
                    "name": label.name,
                    "mode": "markers+text",
                    "text": [s.id.partition(".")[2] if s.id in named else "" for s in group],
                    "textposition": [_label_side(station) for station in group],
                    "textfont": {"size": 11},
                    "hovertext": [_hover(station) for station in group],
                    "hoverinfo": "text",
                    "customdata": [f"/stations/{station.id}" for station in group],
                    "marker": {"symbol": label.symbol, "color": label.colour, "size": 12},
                }
            )
    return figure(
        traces,
        height=520,
        geo=frame,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        legend={"y": 0, "yanchor": "top", "traceorder": "reversed"},
        showlegend=True,
    )


def epoch_timeline(
    channels: Sequence[ChannelRow],
    epochs: Sequence[EpochRow],
    orientations: Sequence[OrientationRow],
    visits: Sequence[Visit],
) -> Figure | None:
    recorded = {c.id: (c.first_data, c.last_data) for c in channels if c.first_data and c.last_data}
    if not recorded:
        return None
    first, last = min(a for a, _ in recorded.values()), max(b for _, b in recorded.values())
    margin = max((last - first) * 0.03, timedelta(hours=1))
    earliest, latest = first - margin, max(last + margin, datetime.now(UTC))

    def bar(row: str, start: datetime | None, end: datetime | None, text: str, hover: str) -> Trace:
        begin, finish = max(start or earliest, earliest), min(end or latest, latest)
        return {
            "type": "bar",
            "orientation": "h",
            "y": [row],
            "base": [begin],
            "x": [max((finish - begin).total_seconds(), 0) * 1000],
            "name": row,
            "text": [text],
            "textposition": "inside",
            "insidetextanchor": "start",
            "textangle": 0,
            "textfont": {"color": INK, "size": 11},
            "hovertext": f"{_dates(start, end)}<br>{hover}",
            "hoverinfo": "text",
        }

    traces = []
    for epoch in epochs:
        if epoch.id in recorded:
            text = escape(_describe(epoch))
            colour = STATUSES["check"].colour if epoch.conflict else GREY
            traces.append(bar(_name(epoch.id), epoch.start, epoch.end, text, text) | _paint(colour))
    for row in orientations:
        label = STATUSES[row.status]
        found = "" if row.azimuth_deg is None else f" · measured {round(row.azimuth_deg) % 360}°"
        text = f"{label.mark} {label.name}{found}"
        address = link(f"/stations/{station_of(row.id)}/orientation", sensor=row.id, at=row.start)
        traces.append(
            bar(f"{_name(row.id)} orientation", row.start, row.end, text, _wrap(row.summary))
            | _paint(label.colour)
            | {"customdata": [address]}
        )
    if visits:
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Visit",
                "x": [visit.time for visit in visits],
                "y": [f"{_name(visit.sensor)} orientation" for visit in visits],
                "marker": {"symbol": "triangle-down", "size": 11, "color": INK},
                "hovertext": [f"Visit, {v.time:%Y-%m-%d}<br>{_wrap(v.note)}" for v in visits],
                "hoverinfo": "text",
            }
        )
    if not traces:
        return None
    return figure(
        traces,
        height=44 + 24 * len({trace["y"][0] for trace in traces}),
        barmode="overlay",
        bargap=0.15,
        showlegend=False,
        margin={"t": 4, "b": 28},
        xaxis={"type": "date", "range": [earliest, last + margin]},
        yaxis={"type": "category", "autorange": "reversed", "showgrid": False},
    )


def _error(station: StationRow) -> float | None:
    row = station.orientation
    return row.error_deg if row and row.events >= LEAST_EVENTS else None


def _arrows(stations: Sequence[StationRow], length_deg: float) -> Trace:
    """Each is turned by its sensor's error, so that a sound sensor's points straight up."""
    latitudes: list[float | None] = []
    longitudes: list[float | None] = []
    angles: list[float] = []
    for station in stations:
        if (error := _error(station)) is not None:
            foot = Place(station.latitude or 0, station.longitude or 0)
            tip = place_at(foot, error, length_deg * KM_PER_DEGREE)
            latitudes += [foot.latitude, tip.latitude, None]
            longitudes += [foot.longitude, tip.longitude, None]
            angles += [error] * 3
    sizes = [0, 11, 0] * (len(angles) // 3)
    head = {"symbol": "arrow", "size": sizes, "angle": angles, "angleref": "up", "color": INK}
    return {
        "type": "scattergeo",
        "name": "Error of orientation",
        "mode": "lines+markers",
        "lat": latitudes,
        "lon": longitudes,
        "line": {"color": INK, "width": 1.3},
        "marker": head | {"opacity": 1, "line": {"width": 0}},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def with_room(stations: Sequence[StationRow], room_deg: float) -> set[str]:
    """Those whose names can be written without covering a neighbour."""
    places = np.array([(station.latitude, station.longitude) for station in stations], float)
    return {
        station.id
        for station, place in zip(stations, places, strict=True)
        if np.sum(arc_deg(Place(*place), places[:, 0], places[:, 1]) < room_deg) == 1
    }


def _label_side(station: StationRow) -> str:
    return "top center" if abs(_error(station) or 0) > 120 else "bottom center"


def _frame(stations: Sequence[StationRow]) -> dict[str, Any]:
    """Centred opposite the widest gap in longitude, so that 180° is no seam."""
    longitudes = np.sort([(station.longitude or 0) % 360 for station in stations])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    width = float(360 - gaps.max())
    centre = wrap_180(float(longitudes[np.argmax(gaps)]) - width / 2)
    latitudes = [station.latitude or 0 for station in stations]
    middle, height = (max(latitudes) + min(latitudes)) / 2, max(latitudes) - min(latitudes)
    stretch = 1 / max(math.cos(math.radians(middle)), 0.2)
    half_height = max(height * 0.65, width * 0.65 / stretch / 1.3, 0.01 if len(stations) > 1 else 4)
    half_width = min(half_height * stretch * 1.3, 180)
    return {
        "projection": {"type": "mercator", "rotation": {"lon": centre}},
        "lonaxis": {"range": [centre - half_width, centre + half_width]},
        "lataxis": {"range": [max(middle - half_height, -80), min(middle + half_height, 82)]},
        "resolution": 50 if half_width < 50 else 110,
    }


def _hover(station: StationRow) -> str:
    return f"<b>{station.id}</b>{' (simulated)' * station.simulated}<br>{_wrap(station.summary)}"


def _wrap(text: str) -> str:
    return "<br>".join(escape(line, quote=False) for line in textwrap.wrap(text, 60))


def _name(code: str) -> str:
    return f"{code.split('.')[2]} {channel_code(code)}".strip()


def _dates(start: datetime | None, end: datetime | None) -> str:
    since = f"{start:%Y-%m-%d %H:%M}" if start else "always"
    return f"{since} to {end:%Y-%m-%d %H:%M}" if end else f"{since} to now"


def _describe(epoch: EpochRow) -> str:
    parts = [
        epoch.conflict,
        None if epoch.azimuth_deg is None else f"azimuth {epoch.azimuth_deg:g}°",
        None if epoch.dip_deg is None else f"dip {epoch.dip_deg:g}°",
        epoch.rate_hz and f"{epoch.rate_hz:g} samples/s",
        epoch.instrument,
        {None: "no response", "sensitivity": "sensitivity only"}.get(epoch.response),
    ]
    return " · ".join(part for part in parts if part)


def _paint(colour: str) -> Trace:
    return {"marker": {"color": faded(colour, 0.22), "line": {"color": colour, "width": 1}}}
