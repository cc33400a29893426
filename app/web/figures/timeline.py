"""A station's timeline of epochs."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from html import escape

from app.model.channels import ChannelRow
from app.model.codes import channel_code, station_of
from app.model.network import EpochRow
from app.model.orientation import OrientationRow
from app.model.visits import Visit
from app.web.figures.parts import Figure, Trace, faded, figure, hover_text
from app.web.labels import GREY, INK, STATUSES
from app.web.rendering import link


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
            bar(f"{_name(row.id)} orientation", row.start, row.end, text, hover_text(row.summary))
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
                "hovertext": [f"Visit, {v.time:%Y-%m-%d}<br>{hover_text(v.note)}" for v in visits],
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
