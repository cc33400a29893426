"""Any stretch of a sensor's record, thinned for drawing."""

import math
from typing import ClassVar

import numpy as np
import scipy

from app.model.channels import ChannelRow
from app.model.codes import sensor_of
from app.model.holdings import Holdings
from app.model.rows import Row, Time, all_significant
from app.model.times import to_datetime
from app.sources.archive import read_traces
from core.errors import BadInput
from core.signal._thinning import thin
from core.signal.trace import DAY_S, Trace

LONGEST_S = 2 * DAY_S
_COLUMNS = 1500


class WaveformRow(Row):
    """One unbroken run. A long one is thinned to each column's least and greatest sample, so that
    no spike is lost."""

    parallel: ClassVar = ("time_s", "counts")
    id: str
    start: Time
    """Of the span that was asked for."""
    time_s: list[float]
    counts: list[float | None]
    thinned: bool
    simulated: bool


def waveform_rows(
    holdings: Holdings,
    channel: ChannelRow,
    start: float,
    end: float,
    band_hz: tuple[float, float] | None = None,
) -> list[WaveformRow]:
    if not 0 < end - start <= LONGEST_S:
        raise BadInput("give a start and an end at most two days apart")
    rows = []
    for shown in filtered_traces(holdings, channel, start, end, band_hz):
        step = math.ceil((end - start) * shown.rate_hz / _COLUMNS)
        positions, values = thin(shown.samples, step)
        rows.append(
            WaveformRow(
                id=channel.id,
                start=to_datetime(start),
                time_s=np.round(shown.start - start + positions / shown.rate_hz, 4).tolist(),
                counts=[v if math.isfinite(v) else None for v in all_significant(values, 7)],
                thinned=step > 2,
                simulated=channel.simulated,
            )
        )
    return rows


def filtered_traces(
    holdings: Holdings,
    channel: ChannelRow,
    start: float,
    end: float,
    band_hz: tuple[float, float] | None,
) -> list[Trace]:
    margin = min(3 / band_hz[0], 3600) if band_hz else 0
    read = read_traces(holdings, sensor_of(channel.id), start - margin, end + margin, channel.id)
    traces = (_filtered(each, band_hz) if band_hz else each for each in read.get(channel.id, []))
    return [part for each in traces if (part := each.cut(start, end)).samples.size]


def _filtered(trace: Trace, band_hz: tuple[float, float]) -> Trace:
    low, high = band_hz[0], min(band_hz[1], 0.45 * trace.rate_hz)
    if not 0 < low < high:
        raise BadInput(f"the band must lie above 0 and below {0.45 * trace.rate_hz:g} Hz")
    values = np.nan_to_num(trace.samples.astype(float))
    sections = scipy.signal.butter(2, (low, high), "bandpass", fs=trace.rate_hz, output="sos")
    values = scipy.signal.sosfiltfilt(
        sections, values - values.mean(), padlen=min(15, values.size - 1)
    )
    return Trace(trace.start, trace.rate_hz, values)
