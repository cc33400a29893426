"""Whole analyses over any holdings, without a database, by the same code as the jobs."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Generic, TypeVar

from app.analyses.base import days_with_data
from app.analyses.day_parts import SensorDay
from app.analyses.noise import compute_day
from app.analyses.orientation.epochs import summarise_sensor, why_no_epoch
from app.analyses.orientation.relative import compute_pair_day, find_pair_days, summarise_pairs
from app.analyses.orientation.teleseisms import compute_record, find_candidates
from app.analyses.site.curves import summarise_site
from app.analyses.site.days import compute_ratio_day
from app.analyses.site.inversion import carry_out, observed_curve, prepare_inversion
from app.model.holdings import Holdings
from app.model.inversion import DispersionCurve, InversionRequest
from app.model.noise import ChannelDay, NoiseRow, gather_noise
from app.model.orientation import EventRecord, OrientationRow, RelativeDay, RelativeRow
from app.model.rows import Row
from app.model.site import HvRow
from app.model.visits import Decisions
from app.settings import HvSettings, NoiseSettings, OrientationSettings
from core.errors import BadInput, NotComputable
from core.site.inversion import ForwardModel

Result = TypeVar("Result", bound=Row)


@dataclass
class Report(Generic[Result]):
    results: list[Result] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    """Each is an id and a reason."""

    @contextmanager
    def skipping(self, name: str) -> Iterator[None]:
        try:
            yield
        except (BadInput, NotComputable) as error:
            self.skipped.append((name, str(error)))


def noise_report(holdings: Holdings, settings: NoiseSettings) -> Report[NoiseRow]:
    report = Report[NoiseRow]()
    for sensor in holdings.sensors():
        days: dict[str, list[ChannelDay]] = defaultdict(list)
        for key, start in days_with_data(holdings.spans(sensor)).items():
            with report.skipping(f"{sensor} {key}"):
                for day in compute_day(SensorDay(holdings, sensor, start), settings):
                    days[day.channel].append(day)
        simulated = any(epoch.simulated for epoch in holdings.epochs(sensor))
        for channel in sorted(days):
            with report.skipping(channel):
                report.results.append(gather_noise(channel, days[channel]).row(simulated))
    return report


def orientation_report(holdings: Holdings, settings: OrientationSettings) -> Report[OrientationRow]:
    """An epoch without an azimuth is among the skipped."""
    report = Report[OrientationRow]()

    @cache
    def records_of(sensor: str) -> list[EventRecord]:
        records = []
        for candidate in find_candidates(holdings, sensor):
            with report.skipping(f"{sensor} {candidate.event.id}"):
                records.append(compute_record(holdings, sensor, candidate, settings.preset))
        return records

    for sensor in holdings.sensors():
        rows = summarise_sensor(holdings, sensor, records_of, Decisions(), settings)
        if not rows:
            report.skipped.append((sensor, why_no_epoch(holdings, sensor)))
        for row in rows:
            if row.reason is None:
                report.results.append(row)
            else:
                no_catalogue = "no catalogue: give one with --events"
                report.skipped.append((sensor, row.reason if holdings.events() else no_catalogue))
    return report


def relative_report(holdings: Holdings, within_m: float) -> Report[RelativeRow]:
    report = Report[RelativeRow]()
    days: list[RelativeDay] = []
    for sensor in holdings.sensors():
        for pair in find_pair_days(holdings, sensor, within_m):
            with report.skipping(sensor):
                days.append(compute_pair_day(holdings, pair)[0])
    report.results = summarise_pairs(days)
    report.skipped += [(f"{d.id} {d.reference} {d.day}", d.reason) for d in days if d.reason]
    paired = {sensor for day in days for sensor in (day.id, day.reference)}
    alone = f"no other three-component sensor within {within_m:g} m shares 30 minutes with it"
    report.skipped += [(sensor, alone) for sensor in holdings.sensors() if sensor not in paired]
    return report


def site_report(
    holdings: Holdings,
    settings: HvSettings,
    model: ForwardModel | None = None,
    dispersion: DispersionCurve | None = None,
) -> Report[HvRow]:
    report = Report[HvRow]()
    for sensor in holdings.sensors():
        with report.skipping(sensor):
            starts = days_with_data(holdings.spans(sensor)).values()
            days = [
                compute_ratio_day(SensorDay(holdings, sensor, s), settings.ratio) for s in starts
            ]
            row, _ = summarise_site(holdings, days, (), settings.ratio)
            report.results.append(_inverted(row, model, dispersion) if settings.invert else row)
    return report


def _inverted(row: HvRow, model: ForwardModel | None, dispersion: DispersionCurve | None) -> HvRow:
    prepared = prepare_inversion(row, InversionRequest(model=model), False, dispersion is not None)
    try:
        if prepared.cause:
            raise NotComputable(prepared.cause)
        done, _ = carry_out(prepared, observed_curve(row, dispersion))
    except NotComputable as error:
        return row.model_copy(update={"inversion_reason": str(error)})
    return row.model_copy(update={"inversion": done})
