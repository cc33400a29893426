"""Local earthquakes as QuakeML 1.2."""

import io
from collections.abc import Iterator, Sequence

from obspy import UTCDateTime
from obspy.core import event as qml

from app.model.local import LocalEventRow, RecordRow


def to_quakeml(rows: Sequence[LocalEventRow]) -> bytes:
    document = io.BytesIO()
    catalog = qml.Catalog([_event(row) for row in rows], resource_id="smi:local/stationwatch")
    catalog.write(document, "QUAKEML")
    return document.getvalue()


def _event(row: LocalEventRow) -> qml.Event:
    name = f"smi:local/stationwatch/{row.group}/{row.id}"
    picks = [pick for record in row.records for pick in _picks(name, record)]
    event = qml.Event(resource_id=name, picks=picks)
    if row.simulated:
        event.comments.append(qml.Comment(text="Simulated data.", resource_id=f"{name}/comment"))
    if row.origin_time and row.depth_km is not None and row.major_km and row.minor_km:
        origin = qml.Origin(
            resource_id=f"{name}/origin",
            time=UTCDateTime(row.origin_time),
            latitude=row.latitude,
            longitude=row.longitude,
            depth=1000 * row.depth_km,
            depth_errors={"uncertainty": row.depth_sigma_km and 1000 * row.depth_sigma_km},
            depth_type="operator assigned" if row.depth_sigma_km is None else "from location",
            evaluation_mode="automatic",
            origin_uncertainty=qml.OriginUncertainty(
                max_horizontal_uncertainty=1000 * row.major_km,
                min_horizontal_uncertainty=1000 * row.minor_km,
                azimuth_max_horizontal_uncertainty=row.major_azimuth_deg,
                preferred_description="uncertainty ellipse",
                confidence_level=95,
            ),
            arrivals=[
                qml.Arrival(
                    resource_id=f"{p.resource_id}/arrival",
                    pick_id=p.resource_id,
                    phase=p.phase_hint,
                )
                for p in picks
            ],
        )
        event.origins, event.preferred_origin_id = [origin], origin.resource_id
    return event


def _picks(name: str, record: RecordRow) -> Iterator[qml.Pick]:
    for phase, time, by, uncertainty_s, channel in (
        ("P", record.p_time, record.p_by, record.p_uncertainty_s, record.channels[0]),
        ("S", record.s_time, record.s_by, record.s_uncertainty_s, record.channels[-1]),
    ):
        if time:
            bearing = phase == "P" and not record.ambiguous
            yield qml.Pick(
                resource_id=f"{name}/{record.id}/{phase}",
                time=UTCDateTime(time),
                time_errors={"uncertainty": uncertainty_s},
                waveform_id=qml.WaveformStreamID(seed_string=channel),
                phase_hint=phase,
                backazimuth=record.back_azimuth_deg if bearing else None,
                backazimuth_errors={
                    "uncertainty": record.back_azimuth_sigma_deg if bearing else None
                },
                evaluation_mode="manual" if by == "analyst" else "automatic",
            )
