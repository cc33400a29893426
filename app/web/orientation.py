"""Orientation: a station's tab, one event, the cost of an error, and the network's view."""

from itertools import groupby
from typing import Any

from fastapi import APIRouter, Request, Response

from app.analyses.orientation.epochs import why_no_epoch
from app.api.orientation import Chosen, Sensor
from app.api.services import App, Db
from app.model.codes import channel_code, station_of
from app.model.orientation import STATUS_ORDER
from app.model.times import to_seconds
from app.reports.corrections import find_corrections
from app.reports.cost import error_cost
from app.reports.estimates import (
    choose_epoch,
    epoch_holding,
    epoch_span,
    estimated_azimuth,
    list_estimates,
)
from app.reports.evidence import find_record, wave_rows
from app.reports.methods import compare_methods, pair_methods
from app.reports.readings import Estimator, compare_readings, list_readings
from app.reports.relative import list_pairs
from app.reports.stations import get_station, list_stations
from app.store.decisions import list_visits, load_decisions
from app.store.orientations import list_orientations, list_relative
from app.web.figures import comparisons, evidence
from app.web.figures import orientation as figures
from app.web.labels import METHODS
from app.web.rendering import render
from app.web.station import network_choices, station_heading
from core.errors import BadInput, NotComputable

router = APIRouter()
_MOST_DIFFERENCE_LINES = 4000


@router.get("/stations/{id}/orientation")
def orientation_page(
    request: Request, app: App, db: Db, id: str, sensor: str = "", at: str = ""
) -> Response:
    heading = station_heading(db, id)
    station = heading["station"]
    everything = list_orientations(db, station.id)
    if not everything:
        holdings = app.holdings.current()
        reasons = {each: why_no_epoch(holdings, each) for each in station.sensors}
        return render(request, "orientation.html", **heading, epoch=None, reasons=reasons)
    sensors = sorted({row.id for row in everything})
    sensor = sensor if sensor in sensors else station.orientation.id
    epochs = [row for row in everything if row.id == sensor]
    epoch = choose_epoch(epochs, at)
    start, end = epoch_span(epoch)
    estimates = list_estimates(db, sensor)
    own = [e for e in estimates if start <= to_seconds(e.arrival) < end]
    relative, decisions = list_relative(db, sensor), load_decisions(db, sensor)
    return render(
        request,
        "orientation.html",
        **heading,
        sensors=sensors,
        epochs=epochs,
        epoch=epoch,
        tolerance=decisions.tolerance_deg or app.settings.orientation.tolerance_deg,
        roses={method: figures.rose_figure(own, method, epoch) for method in METHODS},
        distribution=figures.distribution_figure(own, epoch),
        against_time=figures.time_figure(estimates, epochs),
        against_direction=figures.direction_figure(own, epoch),
        events=[list(group) for _, group in groupby(reversed(estimates), key=lambda e: e.event)],
        visits=list_visits(db, sensor),
        dismissed=len(decisions.dismissed),
        pairs=[
            (
                pair,
                figures.relative_figure(
                    [d for d in relative if (d.id, d.reference) == (pair.id, pair.reference)]
                ),
            )
            for pair in list_pairs(db, sensor)
        ],
    )


@router.get("/stations/{station}/events/{event}")
def event_page(request: Request, app: App, db: Db, event: str, sensor: Sensor) -> Response:
    record = find_record(db, sensor, event)
    epochs = list_orientations(db, sensor)
    epoch = epoch_holding(epochs, record.source.p_time)
    described = epoch or epochs[-1]
    names = [channel_code(channel) for channel in described.channels]
    toward, declared, simulated = (
        record.source.path.back_azimuth_deg,
        described.declared_deg,
        described.simulated,
    )
    waves: list[dict[str, Any]] = []
    reason = None
    try:
        for wave in wave_rows(app.holdings.current(), record):
            expected = None if declared is None else toward - declared
            trials = [estimated_azimuth(toward, trial, epoch) for trial in wave.trial_deg]
            waves.append(
                {
                    "row": wave,
                    "waveforms": evidence.waveform_figure(wave, names, simulated),
                    "motion": evidence.motion_figures(wave, names, expected, simulated),
                    "trials": evidence.trial_figure(wave, trials, declared, simulated),
                }
            )
    except (NotComputable, BadInput) as error:
        reason = str(error)
    return render(
        request,
        "event.html",
        station=get_station(db, station_of(sensor)),
        record=record,
        epoch=epoch,
        estimates=list_estimates(db, sensor, [event]),
        waves=waves,
        reason=reason,
    )


@router.get("/stations/{station}/cost")
def cost_page(request: Request, app: App, db: Db, sensor: Sensor, at: str = "") -> Response:
    epoch = choose_epoch(list_orientations(db, sensor), at)
    cost = error_cost(db, app.holdings.current(), epoch)
    tolerance = app.settings.orientation.tolerance_deg
    drawn = None
    if not cost.reason:
        drawn = [
            evidence.receiver_figure(cost, transverse=False),
            evidence.receiver_figure(cost, transverse=True),
            evidence.rotation_figure(cost, tolerance),
        ]
    station = get_station(db, station_of(sensor))
    return render(
        request,
        "cost.html",
        station=station,
        epoch=epoch,
        cost=cost,
        figures=drawn,
        tolerance=tolerance,
    )


@router.get("/orientation")
def network_orientation_page(
    request: Request, db: Db, estimator: Estimator = "combined", network: str = ""
) -> Response:
    readings, stations = list_readings(db, network or None, estimator), list_stations(db)
    fit, epochs = compare_readings(readings, estimator), list_orientations(db, network or None)
    pairs = pair_methods(epochs)
    methods_fit = compare_methods(pairs)
    chosen = [each for each in stations if network in ("", each.id.partition(".")[0])]
    return render(
        request,
        "orientations.html",
        network=network,
        networks=network_choices(stations),
        epochs=sorted(epochs, key=lambda row: STATUS_ORDER.index(row.status)),
        methods=comparisons.methods_figure(pairs, methods_fit),
        methods_fit=methods_fit,
        arrows=comparisons.methods_map(chosen, readings),
        estimator=estimator,
        readings=readings,
        fit=fit,
        comparison=comparisons.comparison_figure(readings, fit),
    )


@router.get("/corrections")
def corrections_page(request: Request, db: Db, choices: Chosen) -> Response:
    corrections = find_corrections(db, choices)
    return render(
        request,
        "corrections.html",
        choices=choices,
        rows=corrections.rows,
        files=[(file, file.document.difference(file.name)[2:]) for file in corrections.files],
        most_lines=_MOST_DIFFERENCE_LINES,
    )
