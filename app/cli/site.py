"""The `hv` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths, Vertical
from app.cli.output import load_files, print_notes, print_report
from core.errors import BadInput

if TYPE_CHECKING:
    from app.model.site import HvRow

Pair = tuple[float, float]


def hv(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    horizontal: Annotated[
        Literal["geometric", "quadratic", "vector"],
        typer.Option(help="How the horizontals are combined. Geopsy's habit is `quadratic`."),
    ] = "geometric",
    peak_range: Annotated[
        Pair | None, typer.Option(metavar="LO HI", help="Where f0 is sought, in Hz.")
    ] = None,
    reject: Annotated[bool, typer.Option(help="Leave out earthquakes and bursts.")] = True,
    sta_lta: Annotated[
        bool, typer.Option("--sta-lta", help="Also reject windows by STA/LTA.")
    ] = False,
    by_peak: Annotated[
        bool, typer.Option("--by-peak", help="Also reject windows by their peak's frequency.")
    ] = False,
    window: Annotated[float, typer.Option(help="Length of a window, in s.")] = 60.0,
    band: Annotated[Pair, typer.Option(metavar="LO HI", help="Of the curve, in Hz.")] = (0.2, 40.0),
    points: Annotated[int, typer.Option(help="Frequencies of the curve.")] = 200,
    invert: Annotated[
        bool, typer.Option("--invert", help="Also find Vs30 and the site class.")
    ] = False,
    model: Annotated[
        Literal["resonance", "diffuse", "quarter_wavelength"] | None,
        typer.Option(help="Invert with this forward model. `diffuse` takes about a minute."),
    ] = None,
    dispersion: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Invert jointly with this table of Rayleigh velocities."),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each curve there, as CSV and as Geopsy's .hv."),
    ] = None,
    vertical: Vertical = None,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """H/V ratio of each three-component sensor. Metadata is optional."""
    from app.analyses.site.oneoff import site_report
    from app.model.methods import HvSettings, validated
    from app.model.sources import NotedRow
    from app.sources.named_vertical import with_vertical

    invert, measured = invert or bool(model or dispersion), None
    if dispersion:
        from app.sources.tables.formats import read_dispersion_file

        measured = read_dispersion_file(dispersion)
        print_notes([NotedRow(path=str(dispersion), files=1, notes=measured.notes)])
    rejections = {"bursts": reject, "sta-lta": sta_lta, "peak": by_peak}
    settings = validated(
        HvSettings,
        horizontal=horizontal,
        peak_range_hz=peak_range,
        reject=[name for name, wanted in rejections.items() if wanted],
        window_s=window,
        band_hz=band,
        points=points,
        invert=invert,
        **({} if reject else {"windows_a_day": None}),
    )
    files = load_files(paths, inventory, events, day_first=day_first)
    report = site_report(with_vertical(files, vertical), settings, model, measured)
    if export:
        _export(report.results, export)
    print_report(report, files, json, "H/V ratio", lambda row: _cells(row, invert))


def _cells(row: "HvRow", invert: bool) -> dict[str, str]:
    def verdict(group: str, holds: bool | None) -> str:
        passed = [criterion.passed for criterion in row.criteria if criterion.group == group]
        return f"{'yes' if holds else 'no'} ({sum(passed)} of {len(passed)})" if passed else ""

    cells = {
        "Windows": str(row.windows),
        "f0, Hz": f"{row.f0_hz:.3g}" if row.f0_hz else "no peak",
        "A0": f"{row.a0:.1f}" if row.a0 else "",
        "Reliable": verdict("reliable", row.reliable),
        "Clear": verdict("clear", row.clear_peak),
        "Site": row.kind.replace("_", " "),
    }
    if invert:
        result = row.inversion and row.inversion.result
        shares = result.class_shares.items() if result else ()
        cells["Vs30, m/s (90%)"] = (
            f"{result.vs30_m_s.low:.0f}–{result.vs30_m_s.high:.0f}" if result else ""
        )
        cells["Class"] = ", ".join(f"{name} {share:.0%}" for name, share in shares)
    refused = invert and not row.inversion
    note = f"No class: {row.inversion_reason}." if refused else row.unfit and f"But {row.unfit}."
    return cells | {"Note": note or ""}


def _export(rows: "list[HvRow]", folder: Path) -> None:
    from app.model.spreadsheet import to_csv
    from app.reports.sites import geopsy_text

    try:
        folder.mkdir(parents=True, exist_ok=True)
        for row in rows:
            (folder / f"{row.id}.csv").write_text(to_csv(type(row), [row]), "utf-8", newline="")
            (folder / f"{row.id}.hv").write_text(geopsy_text(row), "utf-8")
    except OSError as error:
        raise BadInput(f"cannot write to {folder}: {error.strerror}") from error
