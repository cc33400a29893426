"""Merging what several files declare into one timeline for each channel."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from app.model.channels import ChannelRow
from app.model.codes import ANY_CHANNEL, station_of
from app.model.flaws import flaws_as_text, flaws_of
from app.model.holdings import ChannelEpoch, Declaration
from app.model.times import to_datetime
from core.signal.geodesy import arc_deg

POLES_AND_ZEROS = "SAC poles and zeros"
_HEADER_FORMATS = ("SAC", "GSE2", "SAF", "Kinemetrics EVT")
_DESCRIPTIVE = ("latitude", "longitude", "elevation_m", "depth_m", "rate_hz", "instrument", "site")
_GEOMETRY = ("azimuth_deg", "dip_deg")
_SAME_PLACE_DEG = 0.01
_SAME_MOMENT_S = 1.5
"""One format ends an epoch at 23:59:59 and another at midnight."""


def merge_declarations(
    declarations: Iterable[Declaration], recorded: Iterable[str]
) -> list[ChannelEpoch]:
    """Each value comes from the foremost declaration that has it.

    So a RESP file lends its stages to a StationXML file without any, and a corrected file
    overrides the one it corrects. Two epochs of one file that overlap and disagree are a conflict.
    A whole station's declaration reaches its declared channels, and those that are `recorded`.
    """
    by_channel: dict[str, list[Declaration]] = defaultdict(list)
    for declaration in declarations:
        by_channel[declaration.epoch.channel].append(declaration)
    epochs = []
    for channel in sorted(c for c in {*by_channel, *recorded} if not c.endswith(ANY_CHANNEL)):
        lent = [
            replace(each, epoch=replace(each.epoch, channel=channel))
            for code in station_patterns(channel)
            for each in by_channel.get(code, ())
        ]
        epochs += _timeline(by_channel.get(channel, []), lent)
    return epochs


def station_patterns(code: str) -> list[str]:
    """What a declaration of the whole station may be filed under."""
    station = station_of(code)
    return sorted({station + ANY_CHANNEL, station[station.index(".") :] + ANY_CHANNEL})


def epoch_at(epochs: Sequence[ChannelEpoch], channel: str, time: float) -> ChannelEpoch | None:
    return next((e for e in epochs if e.channel == channel and e.start <= time < e.end), None)


def epochs_within(epochs: Sequence[ChannelEpoch], start: float, end: float) -> list[ChannelEpoch]:
    return [epoch for epoch in epochs if epoch.start < end and epoch.end > start]


def _timeline(declarations: list[Declaration], lent: list[Declaration]) -> list[ChannelEpoch]:
    """What the station lends fills in a channel's own epochs, and does not lengthen them."""
    own = _foremost_first(d for d in declarations if d.format not in _HEADER_FORMATS)
    headers = _widen([d for d in declarations if d.format in _HEADER_FORMATS])
    claims = own + _foremost_first(lent) + _foremost_first(headers)
    moments = sorted({time for d in claims for time in (d.epoch.start, d.epoch.end)})
    timeline: list[ChannelEpoch] = []
    leader = None
    for start, end in pairwise(moments):
        covering = [d for d in claims if d.epoch.start <= start and end <= d.epoch.end]
        if own and all(any(d is each for each in lent) for d in covering):
            covering = []
        if end - start < _SAME_MOMENT_S and timeline and timeline[-1].end == start:
            timeline[-1] = replace(timeline[-1], end=end)
        elif covering:
            epoch = replace(_combine(covering), start=start, end=end)
            if covering[0] is leader and replace(timeline[-1], start=start, end=end) == epoch:
                timeline[-1] = replace(timeline[-1], end=end)
            else:
                timeline.append(epoch)
            leader = covering[0]
    return timeline


def _foremost_first(declarations: Iterable[Declaration]) -> list[Declaration]:
    return sorted(declarations, key=lambda d: (d.precedence, d.path), reverse=True)


def _widen(headers: list[Declaration]) -> list[Declaration]:
    """A header speaks for its own record. Records in a row that agree make one epoch."""
    widened: list[Declaration] = []
    for header in sorted(headers, key=lambda d: (d.epoch.start, d.path)):
        last = widened[-1] if widened else None
        if last and replace(last.epoch, start=0, end=0) == replace(header.epoch, start=0, end=0):
            end = max(last.epoch.end, header.epoch.end)
            widened[-1] = replace(last, epoch=replace(last.epoch, end=end))
        else:
            widened.append(header)
    return widened


def _combine(covering: list[Declaration]) -> ChannelEpoch:
    epochs = [declaration.epoch for declaration in covering]
    values: dict[str, Any] = {
        name: next((getattr(e, name) for e in epochs if getattr(e, name) is not None), None)
        for name in _DESCRIPTIVE + _GEOMETRY
    }
    # Poles and zeros alone lack the digitizer's filters.
    fullest = [d.epoch for d in sorted(covering, key=lambda d: d.format == POLES_AND_ZEROS)]
    with_response = next(
        (e for kind in ("stages", "sensitivity") for e in fullest if e.response_kind == kind),
        epochs[0],
    )
    rivals = [d.epoch for d in covering[1:] if d.path == covering[0].path]
    differing = [
        name.removesuffix("_deg")
        for name in (*_GEOMETRY, "response")
        if any(getattr(rival, name) != getattr(epochs[0], name) for rival in rivals)
    ]
    if any(_moved(epochs[0], rival) for rival in rivals):
        differing.append("place")
    conflict = None
    if differing:
        file = PurePath(covering[0].path).name
        conflict = f"overlapping epochs in {file} disagree on the {' and '.join(differing)}"
    return replace(
        epochs[0],
        **values,
        response=with_response.response,
        response_kind=with_response.response_kind,
        simulated=any(epoch.simulated for epoch in epochs),
        conflict=conflict,
        flaws=_flaws(covering, with_response),
    )


def _flaws(covering: list[Declaration], with_response: ChannelEpoch) -> str | None:
    """Of the declarations that are used, so that a corrected file ends those of the old one."""
    placing = next((d for d in covering if d.epoch.place), None)
    wanting = [d for d in covering if d is covering[0] or d is placing or placing is None]
    return flaws_as_text(
        flaw.within(file=PurePath(each.path).name)
        for each in covering
        for flaw in flaws_of(each.epoch.flaws)
        if (each.epoch is with_response if flaw.of_response else each in wanting)
    )


def _moved(one: ChannelEpoch, other: ChannelEpoch) -> bool:
    here, there = one.place, other.place
    if here is None or there is None:
        return here != there
    return bool(arc_deg(here, there.latitude, there.longitude) > _SAME_PLACE_DEG)


def summarise_channels(
    epochs: Iterable[ChannelEpoch], extents: Mapping[str, tuple[float, float]]
) -> list[ChannelRow]:
    """`epochs` are in order of time, and `extents` are each channel's first and last data."""
    channels: dict[str, dict[str, Any]] = defaultdict(dict)
    for channel, (first, last) in extents.items():
        channels[channel] |= {"first_data": to_datetime(first), "last_data": to_datetime(last)}
    for epoch in epochs:
        channels[epoch.channel] |= {"has_metadata": True, "simulated": epoch.simulated}
        if epoch.place:
            channels[epoch.channel] |= vars(epoch.place) | {"site": epoch.site}
    return [ChannelRow(id=channel, **values) for channel, values in sorted(channels.items())]
