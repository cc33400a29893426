"""Holdings in which the user has said which channel is the vertical."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from app.model.codes import channel_code
from app.model.holdings import ChannelEpoch, Holdings
from core.errors import BadInput


def with_vertical(holdings: Holdings, name: str | None) -> Holdings:
    """`name` is a channel's code or its end. Sensors without such a channel stay as they are."""
    if not name:
        return holdings
    codes = {channel_code(row.id) for row in holdings.channels() if row.last_data}
    if codes and not any(code.endswith(name.upper()) for code in codes):
        raise BadInput(f"--vertical {name} is none of the channels {', '.join(sorted(codes))}")
    return cast(Holdings, _Named(holdings, name.upper()))


class _Named:
    def __init__(self, holdings: Holdings, name: str) -> None:
        self._holdings, self._name = holdings, name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self._holdings, attribute)

    def epochs(self, sensor: str) -> Sequence[ChannelEpoch]:
        declared, channels = self._holdings.epochs(sensor), self._holdings.spans(sensor).channels
        if not any(channel.endswith(self._name) for channel in channels):
            return declared
        lacking = sorted(set(channels) - {epoch.channel for epoch in declared})
        blank = (ChannelEpoch(channel, -math.inf, math.inf) for channel in lacking)
        return [self._pointed(epoch) for epoch in (*declared, *blank)]

    def _pointed(self, epoch: ChannelEpoch) -> ChannelEpoch:
        if epoch.channel.endswith(self._name):
            return replace(epoch, dip_deg=90.0 if epoch.dip_deg == 90 else -90.0)
        return replace(epoch, dip_deg=0.0)
