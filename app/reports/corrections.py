"""The changes to the metadata that the measurements call for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import PurePath
from typing import Literal

from app.model.codes import channel_code, sensor_of
from app.model.corrections import CorrectionRow
from app.model.epochs import epochs_within
from app.model.layout import Layout, layout_at, sensor_layouts
from app.model.orientation import OrientationRow
from app.model.times import to_optional_datetime, to_seconds
from app.reports.estimates import epoch_span
from app.reports.readings import list_readings
from app.reports.sensitivities import sensitivity_rows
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
_AXIS_DEG = {"N": 0.0, "E": 90.0}
_OFF_AXIS_DEG = 5.0
"""Rules 332 and 333 of the data centres' StationXML validator, which allow a reversal."""


@dataclass(frozen=True)
class Choices:
    code: str | None = None
    every_epoch: bool = False
    """Also the epochs whose error is within the tolerance or the uncertainty."""
    reversed: Reversed = "neither"
    """Which to reverse where no neighbour could tell."""
    numbered: bool = False
    """Horizontals named N and E become 1 and 2 where they lie off their axes."""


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
    rows = [*_rows(connection, choices), *sensitivity_rows(connection, choices.code)]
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
        what = "it" if waiting[at].replaces is None else "that sensitivity"
        rows[at] = rows[at].model_copy(update={"held_back": f"no StationXML file declares {what}"})
    return Corrections(rows, files)


def _edit(row: CorrectionRow) -> Edit | None:
    if row.element == "Sensitivity" and row.corrected_sensitivity:
        new, old = row.corrected_sensitivity, row.declared_sensitivity
        return Edit(row.id, *epoch_span(row), row.element, new, replaces=old)
    if row.element is None or row.corrected_deg is None:
        return None
    code = row.corrected_id and channel_code(row.corrected_id)
    return Edit(row.id, *epoch_span(row), row.element, row.corrected_deg, code)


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
        layout = layout_at(layouts, start)
        if layout and [each.channel for each in layout.components] == epoch.channels:
            if following and following.id == epoch.id:
                end = _middle_of_change(following) or end
            span = (_middle_of_change(epoch) or start, end)
            rows = _correct(epoch, layout, span, gyroscope.get((epoch.id, epoch.start)), choices)
            declared = {each.channel for each in epochs_within(metadata, *span)}
            yield from _named(rows, declared, choices.numbered)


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
    if layout.is_oblique:
        if epoch.mirrored:
            why = "its axes are tilted, so the records do not tell which two are crossed"
            return [row.model_copy(update={"held_back": why})]
        turn = azimuth - (layout.declared_deg or 0)
        changes = [
            (e.channel, "Azimuth", e.azimuth_deg, _tenth(e.azimuth_deg + turn))
            for e in layout.components
            if e.azimuth_deg is not None and abs(e.dip_deg or 0) < 90
        ]
    elif flip:
        changes.append(
            (layout.vertical.channel, "Dip", layout.vertical.dip_deg, 90 * layout.vertical_sign)
        )
    return [
        row.model_copy(
            update={"id": id, "element": element, "declared_deg": old, "corrected_deg": new}
        )
        for id, element, old, new in changes
    ]


def _named(
    rows: Sequence[CorrectionRow], declared: set[str], numbered: bool
) -> Iterator[CorrectionRow]:
    """Those that change something. Both horizontals are renamed, or neither."""
    lettered = [row for row in rows if row.element == "Azimuth" and row.id[-1] in _AXIS_DEG]
    names = {row.id: row.id[:-1] + "12"["NE".index(row.id[-1])] for row in lettered}
    taken = sorted(declared.intersection(names.values()))
    renames = numbered and not taken and any(_off_axis(row) > _OFF_AXIS_DEG for row in lettered)
    for row in rows:
        if renames and row in lettered:
            warning = (
                "Rename the channel in the waveforms of this span too, or they lose their metadata."
            )
            yield row.model_copy(update={"corrected_id": names[row.id], "warning": warning})
        elif row.held_back or row.declared_deg != row.corrected_deg:
            is_off = row in lettered and _off_axis(row) > _OFF_AXIS_DEG
            yield row.model_copy(update={"warning": _axis_warning(row, taken)}) if is_off else row


def _off_axis(row: CorrectionRow) -> float:
    turn = ((row.corrected_deg or 0) - _AXIS_DEG[row.id[-1]]) % 180
    return round(min(turn, 180 - turn), 1)


def _axis_warning(row: CorrectionRow, taken: Sequence[str]) -> str:
    remedy = f"but {taken[0]} exists already" if taken else "and the export can write them"
    return (
        f"{channel_code(row.id)} is {_off_axis(row):g}° from its axis, and data centres warn"
        f" of more than {_OFF_AXIS_DEG:g}°. The codes 1 and 2 are for this, {remedy}."
    )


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
