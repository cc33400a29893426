"""Orientation: answers, their evidence, and corrected metadata. Angles are in degrees."""

from typing import Annotated, get_args

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import PlainTextResponse

from app.api.listing import Page, Paging, attachment
from app.api.services import App, Code, Db
from app.model.corrections import CorrectionRow
from app.model.orientation import EstimateRow, OrientationRow, RelativeDay
from app.reports.corrections import Choices, Reversed, find_corrections
from app.reports.cost import CostRow, error_cost
from app.reports.estimates import choose_epoch, list_estimates, resolve_sensor
from app.reports.evidence import WaveRow, find_record, wave_rows
from app.reports.methods import MethodPairRow, compare_methods, pair_methods
from app.reports.readings import (
    ComparisonRow,
    Estimator,
    ReadingRow,
    compare_readings,
    list_readings,
)
from app.reports.relative import TiedRow, list_pairs
from app.store.orientations import list_orientations, list_relative

router = APIRouter(tags=["Orientation"])


def _sensor(db: Db, id: Annotated[str, Query(description="A sensor: `IU.ANMO.00.BH`.")]) -> str:
    return resolve_sensor(db, id)


def _choices(
    id: Code = None,
    every_epoch: Annotated[
        bool, Query(description="Also correct errors within the tolerance or the uncertainty.")
    ] = False,
    reversed: Annotated[
        Reversed, Query(description="Which to reverse where no neighbour could tell.")
    ] = "neither",
    numbered: Annotated[
        bool, Query(description="Rename N and E to 1 and 2 where they lie over 5° from their axes.")
    ] = False,
) -> Choices:
    return Choices(id or None, every_epoch, reversed, numbered)


Sensor = Annotated[str, Depends(_sensor)]
Chosen = Annotated[Choices, Depends(_choices)]


@router.get("/orientations", response_model=Page[OrientationRow])
def orientations(db: Db, pager: Paging, id: Code = None) -> Response:
    """The history: a row for each epoch, split at visits and at detected changes."""
    return pager.answer(OrientationRow, list_orientations(db, id, pager.part))


@router.get("/orientations/estimates", response_model=Page[EstimateRow])
def estimates(db: Db, pager: Paging, sensor: Sensor) -> Response:
    """Each event and method, with its quality or the reason it was left out."""
    return pager.cut(EstimateRow, list_estimates(db, sensor))


@router.get("/orientations/waves", response_model=Page[WaveRow])
def waves(app: App, db: Db, pager: Paging, sensor: Sensor, event: str) -> Response:
    """The waveforms and windows behind one event's estimates."""
    return pager.cut(WaveRow, wave_rows(app.holdings.current(), find_record(db, sensor, event)))


@router.get("/orientations/cost")
def cost(
    app: App,
    db: Db,
    sensor: Sensor,
    at: Annotated[str | None, Query(description="A time in the epoch; else the latest.")] = None,
) -> CostRow:
    """What the error does to an epicentre and to the receiver function."""
    return error_cost(db, app.holdings.current(), choose_epoch(list_orientations(db, sensor), at))


@router.get("/orientations/readings", response_model=Page[ReadingRow])
def readings(db: Db, pager: Paging, id: Code = None, estimator: Estimator = "combined") -> Response:
    """Field readings beside the estimates of their epochs."""
    return pager.cut(ReadingRow, list_readings(db, id, estimator))


@router.get("/orientations/comparison", response_model=Page[ComparisonRow])
def comparison(db: Db, pager: Paging, id: Code = None) -> Response:
    """Estimates regressed on readings, for each estimator with three or more."""
    fits = (compare_readings(list_readings(db, id, each), each) for each in get_args(Estimator))
    return pager.cut(ComparisonRow, [fit for fit in fits if fit])


@router.get("/orientations/methods", response_model=Page[MethodPairRow])
def methods(db: Db, pager: Paging, id: Code = None) -> Response:
    """Each epoch's error by P waves and by Rayleigh waves, where both have three events."""
    return pager.cut(MethodPairRow, pair_methods(list_orientations(db, id)))


@router.get("/orientations/methods/comparison", response_model=Page[ComparisonRow])
def methods_comparison(db: Db, pager: Paging, id: Code = None) -> Response:
    """The error by Rayleigh waves regressed on that by P waves, if three epochs have both."""
    fit = compare_methods(pair_methods(list_orientations(db, id)))
    return pager.cut(ComparisonRow, [fit] if fit else [])


@router.get("/orientations/relative", response_model=Page[TiedRow])
def relative(db: Db, pager: Paging, id: Code = None) -> Response:
    """The present turn between sensors that stand close together."""
    return pager.cut(TiedRow, list_pairs(db, id))


@router.get("/orientations/relative/days", response_model=Page[RelativeDay])
def relative_days(db: Db, pager: Paging, id: Code = None) -> Response:
    """The turn between neighbours, day by day."""
    return pager.answer(RelativeDay, list_relative(db, id, pager.part))


@router.get("/corrections", response_model=Page[CorrectionRow])
def corrections(db: Db, pager: Paging, choices: Chosen) -> Response:
    """The changes to the metadata that the measurements call for."""
    return pager.cut(CorrectionRow, find_corrections(db, choices).rows)


@router.get("/corrections/{document}/difference", response_class=PlainTextResponse)
def difference(db: Db, document: str, choices: Chosen) -> str:
    """The corrected file against the original, as a unified diff."""
    file = find_corrections(db, choices).file(document)
    return "\n".join(file.document.difference(file.name)) + "\n"


@router.get(
    "/corrections/{document}/stationxml",
    response_class=Response,
    responses={200: {"content": {"application/xml": {}}}},
)
def stationxml(db: Db, document: str, choices: Chosen) -> Response:
    """The whole file, with corrected azimuths, dips and sensitivities, and split epochs."""
    file = find_corrections(db, choices).file(document)
    headers = attachment(f"{file.name.removesuffix('.xml')}-corrected.xml")
    return Response(file.document.content(), media_type="application/xml", headers=headers)
