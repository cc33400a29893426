"""The `noise-psd` and `noise-pdf` services. Both average power, as MUSTANG does."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from lxml import etree

from app.api.mustang import common
from app.api.plain_query import Query, choice, documented
from app.api.services import Db
from app.model.noise import ChannelDay
from app.model.times import iso, parse_time, to_datetime
from app.reports.noise import Interval
from app.store.database import Connection
from app.store.spectra import load_by_power, load_days
from core.errors import BadInput
from core.noise.statistics import Spectra, stack_spectra

router = APIRouter()
_OF_PSD = (*common.COMMON, "time", "correct")
_MOST_SEGMENTS = 10_000
_LONGEST_SEGMENT_S = 3 * 3600.0


@dataclass(frozen=True)
class _Psd:
    target: str
    start: float
    end: float
    values: list[tuple[str, str]]
    """Frequency and power, from the lowest frequency."""


@router.get("/noise-psd/1/query", openapi_extra=documented(_OF_PSD), response_class=Response)
def noise_psd(request: Request, db: Db) -> Response:
    """Each segment's spectrum. `format` is `xml` (the default) or `text`."""
    query = common.read_query(request, _OF_PSD)
    format = choice(query, common.FORMAT, ("xml", "text"))
    choice(query, ("correct",), ("true",))
    psds: list[_Psd] = []
    for psd in _psds(db, query):
        psds.append(psd)
        if len(psds) > _MOST_SEGMENTS:
            raise BadInput(f"that is over {_MOST_SEGMENTS:,} spectra; ask for less at a time")
    if not psds and (status := common.no_data_status(query)) != 200:
        return Response(status_code=status)
    if format == "xml":
        return common.as_xml(_as_tree(psds, common.span_of(query)))
    lines = [
        f"# target={psd.target}\n# start={_moment(psd.start)}\n# end={_moment(psd.end)}\n"
        + "#freq(hz), power(db)\n"
        + "".join(f"{frequency}, {power}\n" for frequency, power in psd.values)
        for psd in psds
    ]
    return PlainTextResponse("".join(lines))


@router.get(
    "/noise-pdf/1/query", openapi_extra=documented(common.COMMON), response_class=PlainTextResponse
)
def noise_pdf(request: Request, db: Db) -> Response:
    """One channel's hits by frequency and power. `format` is `text`."""
    query = common.read_query(request, common.COMMON)
    choice(query, common.FORMAT, ("text",))
    channels, span = common.channels_of(db, query), common.span_of(query)
    if len(channels) > 1:
        raise BadInput(f"the target must be one channel, and matches {len(channels)}")
    days = [day for channel in channels for day in load_by_power(db, channel, *span.days)]
    if not days:
        return Response(status_code=common.no_data_status(query))
    spectra = stack_spectra(days)
    lines = [
        "#",
        f"# target: {channels[0]}.M",
        f"# start={iso(spectra.time.min() // 86400 * 86400)}",
        f"# end={iso(spectra.time.max() // 86400 * 86400 + 86400)}",
        "#",
        "#freq(hz), power(db), hits",
    ]
    for period, levels in zip(spectra.period_s[::-1], spectra.db.T[::-1], strict=True):
        powers, hits = np.unique(levels[~np.isnan(levels)].round(), return_counts=True)
        lines += [
            f"{1 / period:.6g}, {power:.0f}, {count}"
            for power, count in zip(powers, hits, strict=True)
        ]
    return PlainTextResponse("\n".join(lines) + "\n")


def _psds(connection: Connection, query: Query) -> Iterator[_Psd]:
    """Those that start within the span, or that hold the `time`."""
    span, at = common.span_of(query), parse_time(query["time"]) if "time" in query else None
    span = span if at is None else Interval(at - _LONGEST_SEGMENT_S, at + 1e-3)
    for channel in common.channels_of(connection, query):
        for day in load_days(connection, channel, *span.days):
            if spectra := _by_power(connection, day):
                frequencies = [f"{1 / period:.6g}" for period in spectra.period_s[::-1]]
                for start, levels in zip(spectra.time.tolist(), spectra.db, strict=True):
                    end = start + day.segment_s
                    if span.start <= start < span.end and (at is None or at < end):
                        pairs = zip(frequencies, levels[::-1].tolist(), strict=True)
                        values = [(hz, f"{db:.2f}") for hz, db in pairs if not np.isnan(db)]
                        yield _Psd(f"{channel}.M", start, end, values)


def _by_power(connection: Connection, day: ChannelDay) -> Spectra | None:
    """To the nearest dB, unless that is the day's own averaging."""
    if day.averaging == "power":
        return day.segments
    return next(iter(load_by_power(connection, day.channel, day.day, day.day)), None)


def _as_tree(psds: list[_Psd], asked: Interval) -> etree._Element:
    root = etree.Element("PsdRoot")
    etree.SubElement(root, "Created").text = _moment(time.time())
    found = (
        min((psd.start for psd in psds), default=np.inf),
        max((psd.end for psd in psds), default=np.inf),
    )
    for name, span in (
        ("RequestedDateRange", (asked.start, asked.end)),
        ("AnalyzedDateRange", found),
    ):
        parent = etree.SubElement(root, name)
        for edge, seconds in zip(("Start", "End"), span, strict=True):
            etree.SubElement(parent, edge).text = _moment(seconds) if np.isfinite(seconds) else None
    listed = etree.SubElement(root, "Psds")
    for psd in psds:
        times = {"start": _moment(psd.start), "end": _moment(psd.end)}
        element = etree.SubElement(listed, "Psd", {"target": psd.target} | times)
        for frequency, power in psd.values:
            etree.SubElement(element, "value", freq=frequency, power=power)
    return root


def _moment(seconds: float) -> str:
    return to_datetime(seconds).isoformat(timespec="milliseconds").replace("+00:00", "Z")
