"""Faults of the metadata, where there are data that depend on it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from app.analyses.instruments import load_instrument
from app.analyses.review.station import Station
from app.model.codes import sensor_of
from app.model.holdings import ChannelEpoch, Span
from core.diagnosis.history import Episode, Symptom
from core.errors import NotComputable

_SLIVER_S = 60.0


def metadata_episodes(station: Station) -> Iterator[tuple[Episode, str]]:
    """Each with what is wrong, in words."""
    for channel in station.channels:
        index, epochs = station.holdings.spans(sensor_of(channel)), station.epochs(channel)
        last_data = station.covered(channel)[-1][1]
        edges = [-math.inf, *(time for e in epochs for time in (e.start, e.end)), math.inf]
        stretches: list[tuple[float, float, ChannelEpoch | None]] = [
            (e.start, e.end, e) for e in epochs
        ]
        stretches += [
            (start, end, None) for start, end in zip(edges[::2], edges[1::2], strict=True)
        ]
        open_ones: dict[tuple[str, str], Episode] = {}
        for start, end, epoch in sorted(stretches, key=lambda stretch: stretch[:2]):
            spans = index.within(start, end, channel) if start < end else []
            first, last = (
                (max(start, spans[0].start), min(end, max(s.end for s in spans)))
                if spans
                else (0, 0)
            )
            if (
                last - first < min(_SLIVER_S, 0.5 * (last_data - station.covered(channel)[0][0]))
                or not spans
            ):
                continue
            faults = list(_faults(station, epoch, spans))
            for key in open_ones.keys() - set(faults):
                yield replace(open_ones.pop(key), end=first), key[1]
            for key in faults:
                begun = open_ones.get(key) or Episode(
                    channel, Symptom("metadata", key[0]), first, None, last
                )
                open_ones[key] = replace(begun, last_seen=last)
        yield from ((episode, words) for (_, words), episode in open_ones.items())


def _faults(
    station: Station, epoch: ChannelEpoch | None, spans: list[Span]
) -> Iterator[tuple[str, str]]:
    if epoch is None:
        yield "missing", "there are data, but no metadata"
        return
    if epoch.conflict:
        yield "conflict", epoch.conflict
        return
    rate_hz = max(spans, key=lambda span: span.end - span.start).rate_hz
    if epoch.rate_hz and abs(rate_hz / epoch.rate_hz - 1) > 0.01:
        yield (
            "rate",
            f"the data have {rate_hz:.5g} samples/s, and the metadata says {epoch.rate_hz:g}",
        )
    if epoch.response is None:
        yield "no response", "there is no response, so noise cannot be measured"
        return
    try:
        instrument = load_instrument(station.holdings.response(epoch.response))
        yield from (("response", flaw) for flaw in instrument.flaws)
        if not instrument.has_stages:
            yield "no stages", "the response has a sensitivity but no stages"
    except NotComputable as error:
        yield "response", str(error)
