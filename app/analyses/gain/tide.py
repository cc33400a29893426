"""A vertical's tide, from the means that its sketches keep in counts."""

import math

import numpy as np

from app.analyses.gain.inputs import Inputs, instrument_of
from app.analyses.instruments import load_instrument, packed_response
from app.model.codes import channel_code
from app.model.holdings import ChannelEpoch
from app.model.layout import up_sign
from app.model.sketches import unpack_sketch
from core.diagnosis._sketch import HOUR_S
from core.errors import NotComputable
from core.gain._readings import Reading
from core.gain._tide import TideFit, fit_tide, hourly_means
from core.signal.trace import DAY_S

TIDE_DAYS = 15
"""In which the Moon's tide gains one cycle on the Sun's."""
_LEAST_CORNER_S = 90.0
_OCEAN_LOADING = 0.04


def tide_until(inputs: Inputs, epoch: ChannelEpoch, end: float) -> TideFit:
    """Over the days before `end`, a midnight."""
    response = load_instrument(packed_response(inputs.holdings, epoch))
    instrument = instrument_of(inputs, epoch)
    if not response.has_stages:
        raise NotComputable("the tide takes the response's poles, and there is only a sensitivity")
    # A seismometer that is declared as an accelerometer sees the tide, which shows the mistake.
    mislabelled = instrument.sort == "accelerometer" and channel_code(epoch.channel)[1:2] in "HG"
    if (instrument.corner_s or 0) < _LEAST_CORNER_S and not mislabelled:
        raise NotComputable("only a seismometer of 100 s or longer sees the tide")
    if instrument.setting == "sea_floor":
        raise NotComputable("on the sea floor, the ocean's tide hides the Earth's")
    if epoch.place is None:
        raise NotComputable("the metadata gives no coordinates")
    last = round(end / DAY_S)
    packed = inputs.sketches(epoch.channel, range(last - TIDE_DAYS, last))
    sketches = [unpack_sketch(packed[day]) for day in sorted(packed)]
    if not sketches:
        raise NotComputable("the tide takes two days of unbroken hours")
    start, means = hourly_means(sketches)
    hours = start + HOUR_S * np.arange(means.size)
    means[(hours < epoch.start) | (hours + HOUR_S > epoch.end)] = np.nan
    return fit_tide(start, means * up_sign(epoch), epoch.place, lambda f: response.transfer(f, 2))


def tide_reading(channel: str, fit: TideFit) -> Reading:
    turns = fit.quarter_turns
    return Reading(
        channel,
        "tide",
        float(fit.times[0] - HOUR_S),
        float(fit.times[-1] + HOUR_S),
        math.log10(fit.gain),
        _OCEAN_LOADING,
        error=fit.error / math.log(10),
        slope={1: 1.0, 3: -1.0}.get(turns, 0.0),
        reversed=turns == 2,
    )
