"""Maps of the network."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from app.model.codes import station_of
from app.model.network import StationRow
from app.model.site import SiteRow
from app.reports.overview import Glance
from app.store.overview import Bearing
from app.web.figures.parts import Figure, Trace, figure, hover_text
from app.web.labels import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, STATUSES
from app.web.rendering import link
from core.orientation.epoch import LEAST_EVENTS
from core.signal.angles import wrap_180
from core.signal.geodesy import Place

_CLASSES = {
    "A": (BLUE, "circle"),
    "B": (SKY, "square"),
    "C": (GREEN, "diamond"),
    "D": (ORANGE, "triangle-up"),
    "E": (RED, "triangle-down"),
}
MOST_ARROWS = 150
"""More would only cover each other."""
_LOCAL_DEG = 4.0
"""A map of less height seldom shows a shape that anyone knows, so it gets an inset."""
_BELOW_COASTLINES_DEG = 0.5
"""The coasts are drawn to some kilometres, and would put a local array's stations in the sea."""
_F0_TICKS_HZ = (0.2, 0.5, 1, 2, 5, 10, 20)


class Pin(NamedTuple):
    station: StationRow | Glance
    place: Place
    group: str
    """Its entry in the legend."""
    hover: str
    address: str
    value: float | None = None
    label: str = ""


@dataclass(frozen=True)
class Arrows:
    name: str
    colour: str
    turns: list[tuple[Place, float]]
    """Each is turned by its sensor's error, so that a sound sensor's points straight up."""
    dash: str = "solid"
    reach: float = 1.0


def network_map(stations: Sequence[Glance], bearings: Mapping[str, Bearing]) -> Figure | None:
    pins = [
        Pin(
            s,
            place,
            STATUSES[s.status].name,
            s.summary,
            f"/stations/{s.id}",
            _error(bearings.get(s.id)),
        )
        for s in stations
        if (place := place_of(s))
    ]
    markers = {
        label.name: {"symbol": label.symbol, "color": label.colour} for label in STATUSES.values()
    }
    turns = [(pin.place, pin.value) for pin in pins if pin.value is not None]
    few = [Arrows("Error of orientation", INK, turns)] * (bool(turns) and len(pins) <= MOST_ARROWS)
    return arrow_map(pins, markers, few)


def arrow_map(
    pins: Sequence[Pin], markers: Mapping[str, Mapping[str, Any]], arrows: Sequence[Arrows]
) -> Figure | None:
    """Several kinds of arrow are named in the legend."""
    drawn = pin_map(pins, markers)
    if drawn and arrows:
        south, north = drawn["layout"]["geo"]["lataxis"]["range"]
        crowded = len(_with_room(pins, north - south)) <= len(pins) / 2
        length_deg = (north - south) * min(0.045 if crowded else 0.08, 0.4 / math.sqrt(len(pins)))
        named = {"showlegend": len(arrows) > 1}
        drawn["data"][:0] = [_arrows(each, length_deg) | named for each in reversed(arrows)]
    return drawn


def f0_map(sites: Sequence[SiteRow], stations: Mapping[str, StationRow]) -> Figure | None:
    pins = [
        _site_pin(site, stations, "Peak", f"{site.f0_hz:.2g} Hz", math.log10(site.f0_hz))
        if site.f0_hz
        else _site_pin(site, stations, "No peak", "")
        for site in _one_each(sites, stations)
    ]
    ticks = {
        "tickvals": np.log10(_F0_TICKS_HZ).tolist(),
        "ticktext": [f"{f:g}" for f in _F0_TICKS_HZ],
    }
    coloured = {
        "color": [pin.value for pin in pins if pin.value is not None],
        "colorscale": "Viridis",
        "cmin": -0.7,
        "cmax": 1.3,
        "colorbar": {"title": {"text": "f0, Hz"}, "thickness": 12, "len": 0.7} | ticks,
    }
    return pin_map(pins, {"Peak": coloured, "No peak": {"symbol": "circle-open", "color": GREY}})


def class_map(sites: Sequence[SiteRow], stations: Mapping[str, StationRow]) -> Figure | None:
    pins = [
        _site_pin(site, stations, site.site_class, site.site_class)
        for site in _one_each(sites, stations)
        if site.site_class
    ]
    return pin_map(pins, {name: {"color": c, "symbol": s} for name, (c, s) in _CLASSES.items()})


def pin_map(pins: Sequence[Pin], markers: Mapping[str, Mapping[str, Any]]) -> Figure | None:
    """The first group of `markers` is drawn on top."""
    if not pins:
        return None
    frame = _frame([pin.place for pin in pins])
    south, north = frame["lataxis"]["range"]
    named = _with_room(pins, north - south)
    traces = [
        {
            "type": "scattergeo",
            "name": name,
            "lat": [pin.place.latitude for pin in group],
            "lon": [pin.place.longitude for pin in group],
            "mode": "markers+text",
            "text": [
                f"{p.station.id.partition('.')[2]} {p.label}".strip() * (p.station.id in named)
                for p in group
            ],
            "textposition": [
                "top center" if abs(p.value or 0) > 120 else "bottom center" for p in group
            ],
            "textfont": {"size": 11},
            "hovertext": [
                f"<b>{p.station.id}</b>{' (simulated)' * p.station.simulated}<br>"
                + hover_text(p.hover)
                for p in group
            ],
            "hoverinfo": "text",
            "customdata": [pin.address for pin in group],
            "marker": {"size": 12 if len(pins) <= MOST_ARROWS else 6, **marker},
        }
        for name, marker in reversed(list(markers.items()))
        if (group := [pin for pin in pins if pin.group == name])
    ]
    simulated = sorted({pin.station.id.partition(".")[0] for pin in pins if pin.station.simulated})
    inset = {}
    if north - south < _LOCAL_DEG:
        centre = Place((north + south) / 2, frame["projection"]["rotation"]["lon"])
        traces.insert(0, _here(centre))
        inset = {"geo2": _frame([centre], 12) | {"showframe": True, "framecolor": GREY}}
    if north - south < _BELOW_COASTLINES_DEG:
        hidden = ("showland", "showocean", "showcoastlines", "showcountries")
        frame |= dict.fromkeys(hidden, False) | {"bgcolor": "var(--land)"}
    return figure(
        traces,
        ", ".join(simulated),
        height=520,
        geo=frame,
        **inset,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        legend={"y": 0, "yanchor": "top", "traceorder": "reversed"},
        showlegend=True,
    )


def _here(place: Place) -> Trace:
    return {
        "type": "scattergeo",
        "geo": "geo2",
        "name": "Centre of the map",
        "meta": {"decoration": True},
        "lat": [place.latitude],
        "lon": [place.longitude],
        "marker": {"symbol": "square-open", "size": 9, "color": INK, "line": {"width": 2}},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def place_of(station: StationRow | Glance) -> Place | None:
    if station.latitude is None or station.longitude is None:
        return None
    return Place(station.latitude, station.longitude)


def _one_each(sites: Sequence[SiteRow], stations: Mapping[str, StationRow]) -> list[SiteRow]:
    """Of a station's sensors, the one with the most windows."""
    measured = sorted((site for site in sites if not site.reason), key=lambda site: site.windows)
    best = {station_of(site.id): site for site in measured}
    return [site for id, site in best.items() if id in stations and place_of(stations[id])]


def _site_pin(
    site: SiteRow,
    stations: Mapping[str, StationRow],
    group: str,
    label: str,
    value: float | None = None,
) -> Pin:
    station = stations[station_of(site.id)]
    address = link(f"/stations/{station.id}/site", sensor=site.id)
    return Pin(
        station, place_of(station) or Place(0, 0), group, label or group, address, value, label
    )


def _error(row: Bearing | None) -> float | None:
    return row.error_deg if row and row.events >= LEAST_EVENTS else None


def _arrows(arrows: Arrows, length_deg: float) -> Trace:
    latitudes: list[float | None] = []
    longitudes: list[float | None] = []
    angles: list[float] = []
    length_deg *= arrows.reach
    for place, turn_deg in arrows.turns:
        north, east, turn = place.latitude, place.longitude, math.radians(turn_deg)
        across = length_deg / max(math.cos(math.radians(north)), 0.1)
        latitudes += [north, round(north + length_deg * math.cos(turn), 6), None]
        longitudes += [east, round(east + across * math.sin(turn), 6), None]
        angles += [turn_deg] * 3
    sizes = [0, 11, 0] * (len(angles) // 3)
    head = {"symbol": "arrow", "size": sizes, "angle": angles, "angleref": "up"}
    return {
        "type": "scattergeo",
        "name": arrows.name,
        "mode": "lines+markers",
        "lat": latitudes,
        "lon": longitudes,
        "line": {"color": arrows.colour, "width": 1.3, "dash": arrows.dash},
        "marker": head | {"color": arrows.colour, "opacity": 1, "line": {"width": 0}},
        "hoverinfo": "skip",
    }


def _with_room(pins: Sequence[Pin], height_deg: float) -> set[str]:
    """The stations whose names can be written without covering a neighbour."""
    north, east = np.radians([(pin.place.latitude, pin.place.longitude) for pin in pins]).T
    points = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    nearest = scipy.spatial.KDTree(points).query(points, 2)[0][:, 1]
    room = math.radians(0.09 * height_deg)
    return {pin.station.id for pin, apart in zip(pins, nearest, strict=True) if apart >= room}


def _frame(places: Sequence[Place], around_one_deg: float = 4) -> dict[str, Any]:
    """Centred opposite the widest gap in longitude, so that 180° is no seam."""
    longitudes = np.sort([place.longitude % 360 for place in places])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    width = float(360 - gaps.max())
    centre = wrap_180(float(longitudes[np.argmax(gaps)]) - width / 2)
    latitudes = [place.latitude for place in places]
    middle, height = (max(latitudes) + min(latitudes)) / 2, max(latitudes) - min(latitudes)
    stretch = 1.3 / max(math.cos(math.radians(middle)), 0.2)
    half_height = max(
        height * 0.65, width * 0.65 / stretch, 0.002 if len(places) > 1 else around_one_deg
    )
    half_width = min(half_height * stretch, 180)
    return {
        "projection": {"type": "mercator", "rotation": {"lon": centre}},
        "lonaxis": {"range": [centre - half_width, centre + half_width]},
        "lataxis": {"range": [max(middle - half_height, -80), min(middle + half_height, 82)]},
        "resolution": 50 if half_width < 50 else 110,
    }
