"""One-off picking, location and detection."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths
from app.cli.output import cell, load_files, print_notes, print_report


def pick(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    method: Annotated[
        Literal[
            "auto", "spectrogram", "fractal", "modified-fractal", "matching-pursuit", "kurtosis"
        ],
        typer.Option(help="`auto` picks P and S, `matching-pursuit` S, and the others P."),
    ] = "auto",
    spectrogram_window: Annotated[float, typer.Option(help="In s.")] = 1.75,
    spectrogram_overlap: Annotated[float, typer.Option(help="As a share of a window.")] = 0.9,
    spectrogram_threshold: Annotated[
        float, typer.Option(help="As a share of the power's standard deviation.")
    ] = 0.2,
    fractal_window: Annotated[float, typer.Option(help="In s.")] = 2.4,
    coarse_window: Annotated[
        float, typer.Option(help="Of the spectrogram in `modified-fractal`, in s.")
    ] = 5.0,
    reach: Annotated[float, typer.Option(help="Of its search to each side, in s.")] = 3.0,
    atoms: Annotated[int, typer.Option(help="Of `matching-pursuit`.")] = 30,
    silence: Annotated[float, typer.Option(help="That it needs between P and S, in s.")] = 5.0,
    kurtosis_window: Annotated[float, typer.Option(help="In s.")] = 1.0,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """One P and one S in each unbroken record of a sensor."""
    from app.analyses.local.oneoff import pick_report
    from app.model.local import Pickers, PickRow
    from app.model.methods import validated

    def cells(row: PickRow) -> dict[str, str]:
        return {
            "Phase": row.phase,
            "Quality": row.quality,
            "Time": f"{row.time:%Y-%m-%d %H:%M:%S.%f}"[:-3],
            "±, s": cell(row.uncertainty_s, 2),
            "SNR": cell(row.snr, 1),
        }

    pickers = validated(
        Pickers,
        spectrogram_window_s=spectrogram_window,
        spectrogram_overlap=spectrogram_overlap,
        spectrogram_threshold=spectrogram_threshold,
        fractal_window_s=fractal_window,
        coarse_window_s=coarse_window,
        reach_s=reach,
        atoms=atoms,
        silence_s=silence,
        kurtosis_window_s=kurtosis_window,
    )
    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(pick_report(files, method, pickers.settings), files, json, "Picks", cells)


def locate(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    depth_km: Annotated[
        float | None, typer.Option(min=-9, max=700, help="Else the catalogue's, else 10.")
    ] = None,
    layers: Annotated[
        str, typer.Option(help="Each layer's top in km and Vp in km/s.")
    ] = "0 5.8; 20 6.5; 35 8.04",
    vp_vs: float = 1.77,
    model: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A table of layers, in place of --layers.")
    ] = None,
    band: Annotated[
        tuple[float, float],
        typer.Option(help="Within which the bands for polarization are chosen, Hz."),
    ] = (0.25, 22),
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """The epicentre that each record gives alone, from S−P and the P direction, and its ML."""

    from app.analyses.local.oneoff import locate_report
    from app.analyses.local.reading import Setup
    from app.model.local import Group, SizedRecordRow
    from app.model.methods import validated
    from app.model.sources import NotedRow
    from app.sources.tables.formats import read_layers_file

    def cells(row: SizedRecordRow) -> dict[str, str]:
        return {
            "P": f"{row.p_time:%Y-%m-%d %H:%M:%S.%f}"[:-4],
            "Back azimuth": cell(row.back_azimuth_deg, 0) + " or opposite" * row.ambiguous,
            "±, °": cell(row.back_azimuth_sigma_deg, 0),
            "Distance, km": cell(row.distance_km, 1),
            "Latitude": cell(row.latitude, 3),
            "Longitude": cell(row.longitude, 3),
            "95% within, km": cell(row.major_km, 0),
            "ML": cell(row.ml, 1),
            "Event's ML": cell(row.event_ml, 1),
            "Residual": cell(row.ml_residual, 2, sign=True),
            "Note": "; ".join(filter(None, (row.reason, row.ml_reason and f"ML: {row.ml_reason}"))),
        }

    group = validated(
        Group, name="any", stations="XX.ANY", layers=layers, vp_vs=vp_vs, band_hz=band
    )
    if model:
        table = read_layers_file(model)
        print_notes([NotedRow(path=str(model), files=1, notes=table.notes)])
        group = group.model_copy(update=table.model.model_dump(exclude_none=True))
    files = load_files(paths, inventory, events, day_first=day_first)
    report = locate_report(files, Setup(group.model, band, depth_km))
    print_report(report, files, json, "Epicentres from single stations", cells)


def detect(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    min_stations: Annotated[int, typer.Option(min=2, help="That must trigger together.")] = 2,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Bursts that several stations share, and the catalogue events that explain them."""
    from app.analyses.local.oneoff import detection_report
    from app.model.local import DetectionRow

    def cells(row: DetectionRow) -> dict[str, str]:
        return {
            "Id": " ".join(row.stations) + " (simulated)" * row.simulated,
            "Time": f"{row.time:%Y-%m-%d %H:%M:%S}",
            "Length, s": cell(row.duration_s, 0),
            "Energy ratio": cell(row.ratio, 0),
            "Catalogue": row.event or "",
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(detection_report(files, min_stations), files, json, "Detections", cells)


COMMANDS = (pick, locate, detect)
