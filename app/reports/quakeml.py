"""Local earthquakes as QuakeML 1.2."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence

from obspy import UTCDateTime
from obspy.core import event as qml

from app.model.codes import station_of
from app.model.local import LocalEventRow, RecordRow
from app.model.rows import rounded, significant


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
    if row.ml is not None:
        _add_magnitude(event, name, row)
    return event


def _add_magnitude(event: qml.Event, name: str, row: LocalEventRow) -> None:
    """A station magnitude for each horizontal. One that was left out has no weight."""
    source = f"smi:local/stationwatch/catalogue/{row.id}" if row.catalogue else name
    method = f"smi:local/stationwatch/ML/{row.group if row.ml_calibrated else 'IASPEI'}"
    shared = {"origin_id": f"{source}/origin", "method_id": method}
    magnitude = qml.Magnitude(
        resource_id=f"{name}/ML",
        mag=row.ml,
        mag_errors={"uncertainty": row.ml_scatter},
        magnitude_type="ML",
        station_count=row.ml_stations,
        evaluation_mode="automatic",
        **shared,
    )
    if row.catalogue:
        words = "Distances are from the catalogue's origin."
        magnitude.comments.append(qml.Comment(text=words, resource_id=f"{name}/ML/comment"))
    amplitudes = [each for station in row.station_magnitudes for each in station.amplitudes]
    used = Counter(station_of(each.id) for each in amplitudes if each.used)
    for each in amplitudes:
        if each.amplitude_nm is None or each.ml is None:
            continue
        own, stream = f"{name}/{each.id}", qml.WaveformStreamID(seed_string=each.id)
        event.amplitudes.append(
            qml.Amplitude(
                resource_id=f"{own}/amplitude",
                generic_amplitude=significant(1e-9 * each.amplitude_nm),
                type="IAML",
                unit="m",
                period=each.period_s,
                snr=each.snr,
                scaling_time=UTCDateTime(each.time),
                waveform_id=stream,
                magnitude_hint="ML",
            )
        )
        event.station_magnitudes.append(
            qml.StationMagnitude(
                resource_id=f"{own}/ML",
                mag=each.ml,
                station_magnitude_type="ML",
                amplitude_id=f"{own}/amplitude",
                waveform_id=stream,
                **shared,
            )
        )
        magnitude.station_magnitude_contributions.append(
            qml.StationMagnitudeContribution(
                station_magnitude_id=f"{own}/ML",
                residual=rounded(each.ml - magnitude.mag),
                weight=1 / used[station_of(each.id)] if each.used else 0,
            )
        )
    event.magnitudes, event.preferred_magnitude_id = [magnitude], magnitude.resource_id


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
