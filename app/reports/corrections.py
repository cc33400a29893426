"""The changes to the metadata that the measurements call for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import PurePath
from typing import Literal

from app.model.codes import sensor_of
from app.model.layout import Layout, layout_at, sensor_layouts
from app.model.orientation import OrientationRow
from app.model.rows import Row, Time
from app.model.times import to_optional_datetime, to_seconds
from app.reports.estimates import epoch_span
from app.reports.readings import list_readings
from app.sources.metadata.stationxml_edit import Edit, StationDocument
from app.store.database import Connection
from app.store.files import stationxml_documents
from app.store.holdings import list_epochs
from app.store.orientations import list_orientations
from core.errors import NotFound
from core.orientation.epoch import LEAST_EVENTS
from core.orientation.wiring import NO_FAULT
from core.signal.angles import wrap_180, wrap_360

Reversed = Literal["neither", "vertical", "horizontals"]


@dataclass(frozen=True)
class Choices:
    code: str | None = None
    every_epoch: bool = False
    """Also the epochs whose error is within the tolerance or the uncertainty."""
    reversed: Reversed = "neither"
    """Which to reverse where no neighbour could tell."""


class CorrectionRow(Row):
    id: str
    """The channel or, for a correction that is held back, the sensor."""
    start: Time | None
    end: Time | None
    element: Literal["Azimuth", "Dip"] | None = None
    declared_deg: float | None = None
    corrected_deg: float | None = None
    basis: str
    held_back: str | None = None
    """Why it is not written."""
    document: str | None = None
    """The StationXML file that it is written into."""
    file: str | None = None
    simulated: bool


@dataclass(frozen=True)
class CorrectedFile:
    digest: str
    name: str
    document: StationDocument


@dataclass(frozen=True)
class Corrections:
    rows: list[CorrectionRow]
    files: list[CorrectedFile]

    def file(self, digest: str) -> CorrectedFile:
        for file in self.files:
            if file.digest == digest:
                return file
        raise NotFound(
            "that file has nothing to correct, or has changed; list the corrections again"
        )


def find_corrections(connection: Connection, choices: Choices) -> Corrections:
    """Each is written into the latest StationXML file that declares its channel."""
    rows = list(_rows(connection, choices))
    files = []
    waiting = {at: edit for at, row in enumerate(rows) if (edit := _edit(row))}
    for stored in stationxml_documents(connection, choices.code) if waiting else ():
        document, name = StationDocument(stored.content), PurePath(stored.path).name
        taken = [at for at, edit in waiting.items() if document.covers(edit)]
        if taken:
            document.apply([waiting.pop(at) for at in taken])
            files.append(CorrectedFile(stored.digest, name, document))
        for at in taken:
            rows[at] = rows[at].model_copy(update={"document": stored.digest, "file": name})
    for at in waiting:
        rows[at] = rows[at].model_copy(update={"held_back": "no StationXML file declares it"})
    return Corrections(rows, files)


def _edit(row: CorrectionRow) -> Edit | None:
    if row.element is None or row.corrected_deg is None:
        return None
    return Edit(row.id, *epoch_span(row), row.element, row.corrected_deg)


def _rows(connection: Connection, choices: Choices) -> Iterator[CorrectionRow]:
    epochs = list_orientations(connection, choices.code)
    metadata = list_epochs(connection, choices.code)
    gyroscope = {
        (reading.id, reading.start): reading.reading_deg
        for reading in list_readings(connection, choices.code)
        if reading.instrument == "gyroscope"
    }
    for epoch, following in zip_longest(epochs, epochs[1:]):
        start, end = epoch_span(epoch)
        layouts = sensor_layouts([e for e in metadata if sensor_of(e.channel) == epoch.id])
        if layout := layout_at(layouts, start):
            if following and following.id == epoch.id:
                end = _middle_of_change(following) or end
            span = (_middle_of_change(epoch) or start, end)
            yield from _correct(
                epoch, layout, span, gyroscope.get((epoch.id, epoch.start)), choices
            )


def _middle_of_change(epoch: OrientationRow) -> float | None:
    """Until an analyst dates a detected change, the file splits halfway between its events."""
    if epoch.change is None:
        return None
    return round((to_seconds(epoch.change.last_before) + to_seconds(epoch.change.first_after)) / 2)


def _correct(
    epoch: OrientationRow,
    layout: Layout,
    span: tuple[float, float],
    reading: float | None,
    choices: Choices,
) -> Sequence[CorrectionRow]:
    azimuth, basis = epoch.azimuth_deg, f"{epoch.events} events"
    if reading is not None and epoch.wiring in (*NO_FAULT, "reversed_vertical"):
        azimuth, basis = reading, "gyroscope"
    elif epoch.events < LEAST_EVENTS or not (choices.every_epoch or _is_wrong(epoch)):
        return []
    if azimuth is None:
        return []
    row = CorrectionRow(
        id=epoch.id,
        start=to_optional_datetime(span[0]),
        end=to_optional_datetime(span[1]),
        basis=basis,
        simulated=epoch.simulated,
    )
    if held_back := _doubt(epoch, azimuth, basis == "gyroscope", choices):
        return [row.model_copy(update={"held_back": held_back})]

    flip = epoch.wiring == "reversed_vertical"
    if epoch.wiring == "reversed_vertical_or_horizontals" and choices.reversed == "vertical":
        flip, azimuth = True, azimuth + 180
    between = -layout.second_from_first_deg if epoch.mirrored else layout.second_from_first_deg
    changes = [
        (layout.first.channel, "Azimuth", layout.first.azimuth_deg, _tenth(azimuth)),
        (layout.second.channel, "Azimuth", layout.second.azimuth_deg, _tenth(azimuth + between)),
    ]
    if flip:
        changes.append(
            (layout.vertical.channel, "Dip", layout.vertical.dip_deg, 90 * layout.vertical_sign)
        )
    return [
        row.model_copy(
            update={"id": id, "element": element, "declared_deg": old, "corrected_deg": new}
        )
        for id, element, old, new in changes
        if old != new
    ]


def _is_wrong(epoch: OrientationRow) -> bool:
    if epoch.wiring not in NO_FAULT or epoch.error_deg is None:
        return True
    return epoch.status in ("fault", "check") and abs(epoch.error_deg) > (epoch.ci95_deg or 0)


def _doubt(
    epoch: OrientationRow, azimuth: float, by_gyroscope: bool, choices: Choices
) -> str | None:
    if by_gyroscope:
        miss = abs(
            wrap_180(azimuth - (azimuth if epoch.azimuth_deg is None else epoch.azimuth_deg))
        )
        if epoch.events >= LEAST_EVENTS and miss > 2 * max(epoch.ci95_deg or 0, 5):
            return f"the gyroscope and the events differ by {miss:.0f}°; check the reading"
    elif epoch.wiring == "reversed_vertical_or_horizontals" and choices.reversed == "neither":
        return "either the vertical or both horizontals are reversed; choose which"
    elif epoch.wiring == "undetermined" and epoch.preset == "default" and _is_wrong(epoch):
        return "the events' directions cannot tell a turn from crossed cables"
    return None


def _tenth(degrees: float) -> float:
    return round(wrap_360(round(degrees, 1)), 1)
