"""What the catalogue and the other stations say of where a record's picks should be."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from app.analyses.local.records import Record
from app.model.holdings import CataloguePick
from app.model.local import Verdict
from app.model.times import to_datetime
from core.local._weak import Expected, pick_as_expected
from core.local.picks import Picked
from core.local.velocity import VelocityModel
from core.signal.geodesy import Place, path_between

UNPLACED_KM = 20.0
"""Stations without coordinates are taken to lie this near to every event."""
_SLACK_S, _SLACK = 1.0, 0.1
"""Of a predicted P, and as a share of its travel time."""


@dataclass(frozen=True)
class Source:
    time: float
    place: Place | None
    depth_km: float

    def p_travel_s(self, model: VelocityModel, place: Place, elevation_km: float) -> float:
        distance_km = path_between(place, self.place or place).distance_km
        return float(model.p_seconds(distance_km, self.depth_km + elevation_km))


def wadati_time(picks: Sequence[Picked], model: VelocityModel) -> float | None:
    """The origin time that the stations with both picks give, which needs no location."""
    pairs = [(p.time, s.time) for each in picks if (p := each.of("P")) and (s := each.of("S"))]
    return median(p - (s - p) / (model.vp_vs - 1) for p, s in pairs) if pairs else None


def guided(
    records: Sequence[Record], own: Sequence[Picked], source: Source, model: VelocityModel
) -> list[Picked]:
    """Only if some station has found the event by itself. Else noise would bear out any event."""
    expected = [_expected(record, own, source, model) for record in records]
    if not any(map(Expected.is_met_by, expected, own)):
        return list(own)
    return list(map(pick_as_expected, (record.motion for record in records), own, expected))


def catalogue_verdicts(record: Record, picks: Sequence[CataloguePick]) -> list[Verdict]:
    """A pick without a network belongs to any station of its name."""
    network, station = record.sensor.split(".")[:2]
    first, last = record.motion.times[[0, -1]]
    return [
        Verdict.model_construct(sensor=record.sensor, phase=each.phase, time=to_datetime(each.time))
        for each in picks
        if each.station == station and each.network in (network, "") and first <= each.time <= last
    ]


def _expected(
    record: Record, picks: Sequence[Picked], source: Source, model: VelocityModel
) -> Expected:
    epoch = record.epochs[0]
    if source.place and epoch.place:
        first = last = source.p_travel_s(model, epoch.place, (epoch.elevation_m or 0) / 1000)
    else:
        seen = [p.time - source.time for each in picks if (p := each.of("P"))]
        usual = median([each for each in seen if each > 0] or [0])
        first, last = 0.0, usual + float(model.p_seconds(UNPLACED_KM, 0))
    span = max(first * (1 - _SLACK) - _SLACK_S, 0), last * (1 + _SLACK) + _SLACK_S
    return Expected(source.time, (source.time + span[0], source.time + span[1]), model.vp_vs)
