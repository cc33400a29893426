"""Noise spectra. Levels are in dB re 1 (m/s²)²/Hz."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from app.api.listing import Page, Paging
from app.api.services import Code, Db, Span
from app.model.channels import ChannelRow
from app.model.noise import NoiseDayRow, NoiseRow, Units
from app.reports import noise as reports
from app.reports.noise import CurveRow, DensityRow, LineRow, SpectrumRow, load_noise
from app.store.holdings import get_channel
from app.store.spectra import channels_with_spectra, list_days
from core.errors import NotComputable

router = APIRouter(tags=["Noise"])
_CHANNELS_A_PAGE = 100


def _channel(
    db: Db, id: Annotated[str, Query(description="A channel: `IU.ANMO.00.BHZ`.")]
) -> ChannelRow:
    return get_channel(db, id)


Channel = Annotated[ChannelRow, Depends(_channel)]


@router.get("/noise", response_model=Page[NoiseRow])
def noise(
    db: Db, pager: Paging, span: Span, id: Code = None, units: Units = "acceleration"
) -> Response:
    """Each channel's percentiles over the span, by default all of it. At most 100 a page.

    A channel without spectra is not listed; `noise/days` gives the reason.
    """
    pager.limit = min(pager.limit, _CHANNELS_A_PAGE)
    channels = channels_with_spectra(db, id, *span.days, pager.part)
    rows = []
    for channel, simulated in channels[: pager.limit]:
        with suppress(NotComputable):
            rows.append(load_noise(db, channel, span).row(simulated).in_units(units))
    return pager.answer(NoiseRow, rows, more=len(channels) > pager.limit)


@router.get("/noise/days", response_model=Page[NoiseDayRow])
def days(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """Every channel-day with data: its segments, or why it has none."""
    return pager.answer(NoiseDayRow, list_days(db, id, *span.days, pager.part))


@router.get("/noise/density", response_model=Page[DensityRow])
def density(db: Db, pager: Paging, span: Span, channel: Channel) -> Response:
    """The probability density of one channel's noise, in bins of 1 dB."""
    return pager.cut(DensityRow, reports.density_rows(load_noise(db, channel.id, span)))


@router.get("/noise/curves", response_model=Page[CurveRow])
def curves(db: Db, pager: Paging, span: Span, channel: Channel) -> Response:
    """Medians by day (08–18 h local solar time), by night (22–05 h) and by season."""
    rows = reports.curve_rows(load_noise(db, channel.id, span), channel.longitude)
    return pager.cut(CurveRow, rows)


@router.get("/noise/spectrogram", response_model=Page[SpectrumRow])
def spectrogram(db: Db, pager: Paging, span: Span, channel: Channel) -> Response:
    """One channel's spectra against time."""
    return pager.cut(SpectrumRow, reports.spectrogram_rows(load_noise(db, channel.id, span)))


@router.get("/noise/lines", response_model=Page[LineRow])
def lines(db: Db, pager: Paging, span: Span, channel: Channel) -> Response:
    """Narrow lines that persist in one channel."""
    return pager.cut(LineRow, reports.line_rows(load_noise(db, channel.id, span)))
