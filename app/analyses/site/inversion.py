"""Velocity profiles from the long-term H/V. A unit is a sensor, due when its curve has changed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from app import store
from app.analyses.base import Analysis, Context, Unit
from app.analyses.site.curves import SITES
from app.analyses.site.fitness import why_no_profile, why_not_diffuse
from app.model.inversion import (
    DispersionCurve,
    EnsembleDetail,
    InversionRequest,
    InversionResult,
    InversionRow,
    ModelRow,
    ObservedCurve,
    Spread,
    complete_prior,
)
from app.model.rows import all_significant, significant
from app.model.site import HvRow
from core.arrays import Floats
from core.site.forward import _density
from core.site.history import curves_differ
from core.site.inversion import (
    RUNS,
    Dispersion,
    Ensemble,
    ForwardModel,
    Solution,
    check_prior,
    default_prior,
    invert,
)
from core.site.settings import RatioSettings

if TYPE_CHECKING:
    from app.store.database import Connection

_LEAST_WINDOWS = 20
_SAME_F0 = 0.05


def observed_curve(row: HvRow, dispersion: DispersionCurve | None = None) -> ObservedCurve:
    level = RatioSettings(row.horizontal).flat_level
    return ObservedCurve(
        frequency_hz=row.frequency_hz,
        ratio=[significant(ratio / level) for ratio in row.ratio],
        ln_std=np.log(np.divide(row.ratio_high, row.ratio)).round(3).tolist(),
        f0_hz=row.f0_hz,
        machinery_hz=row.machinery_hz,
        higher_peaks_hz=[
            p.frequency_hz
            for p in row.peaks
            if not (p.doubt or p.machinery) and p.frequency_hz > (row.f0_hz or np.inf)
        ],
        dispersion=dispersion,
    )


def prepare_inversion(
    row: HvRow, request: InversionRequest, automatic: bool, joint: bool = False
) -> InversionRow:
    """One that the curve cannot support has failed from the start, with the reason."""
    curve = observed_curve(row).curve()
    prior = complete_prior(request, default_prior(curve, request.model, joint))
    check_prior(prior, curve, joint)
    cause = _why_not(row, request.model, joint)
    return InversionRow(
        id=None,
        sensor=row.id,
        created_at=datetime.now(UTC),
        automatic=automatic,
        state="failed" if cause else "queued",
        runs_done=0,
        cause=cause,
        prior=prior,
        seed=request.seed,
        note=request.note,
        result=None,
        simulated=row.simulated,
    )


def carry_out(
    row: InversionRow, observed: ObservedCurve, on_run: Callable[[int], None] = lambda done: None
) -> tuple[InversionRow, EnsembleDetail]:
    measured = observed.dispersion.curve() if observed.dispersion else None
    ensemble = invert(observed.curve(), row.prior, row.seed, on_run, measured)
    done = {"state": "done", "runs_done": RUNS, "result": _result(ensemble, measured)}
    return row.model_copy(update=done), _detail(ensemble, row.prior.model)


def _why_not(row: HvRow, model: ForwardModel | None, joint: bool) -> str | None:
    """A dispersion curve needs no peak. Nor does the model that cannot make one, if it is asked for
    and the curve rises."""
    rises = model == "quarter_wavelength" and row.kind in ("moderate", "shallow_amplification")
    needs_no_peak = joint or (rises and row.f0_hz is None)
    cause = row.unfit if needs_no_peak else why_no_profile(row)
    return cause or (why_not_diffuse(row) if model == "diffuse" else None)


def _dispersion_miss(ensemble: Ensemble, measured: Dispersion) -> float:
    middle = np.median(np.array([each.phase_m_s for each in ensemble.solutions]), axis=0)
    return significant(np.abs(middle / measured.velocity_m_s - 1).max(), 2)


def _result(ensemble: Ensemble, measured: Dispersion | None) -> InversionResult:
    def spread(measure: Callable[[Solution], float]) -> Spread:
        low, median, high = (significant(value, 3) for value in ensemble.spread(measure))
        return Spread(low=low, median=median, high=high)

    shares, peaked = ensemble.class_shares(), ensemble.solutions[0].f0_hz is not None
    return InversionResult(
        models=len(ensemble.solutions),
        vs30_m_s=spread(lambda each: each.profile.vs30_m_s),
        class_shares={name: round(share, 3) for name, share in shares.items()},
        site_class=max(reversed(shares), key=shares.__getitem__),
        kappa0_s=spread(lambda each: each.kappa_s),
        contrast_m=spread(lambda each: each.contrast_m) if peaked else None,
        contrast_s=spread(lambda each: each.contrast_s) if peaked else None,
        f0_hz=spread(lambda each: each.f0_hz or 0).median if peaked else None,
        misfit=spread(lambda each: each.misfit).median,
        dispersion_miss=_dispersion_miss(ensemble, measured) if measured else None,
    )


def _detail(ensemble: Ensemble, model: ForwardModel) -> EnsembleDetail:
    def listed(values: Floats | None) -> list[float]:
        return [] if values is None else all_significant(values)

    deepest = max(each.profile.bottom_m[-1] for each in ensemble.solutions)
    depth_m = np.geomspace(0.5, max(1.5 * deepest, 45), 120)
    return EnsembleDetail(
        frequency_hz=[significant(f) for f in ensemble.frequency_hz],
        models=[
            ModelRow(
                bottom_m=[significant(depth) for depth in each.profile.bottom_m],
                vs_m_s=[significant(speed) for speed in each.profile.vs_m_s],
                vs30_m_s=significant(each.profile.vs30_m_s),
                kappa0_s=significant(each.kappa_s, 3),
                misfit=significant(each.misfit, 3),
                ratio=[significant(ratio, 3) for ratio in np.exp(each.predicted)],
                density_g_cm3=listed(_density(each.profile.vs_m_s, model)),
                vp_m_s=listed(each.vp_m_s),
                phase_velocity_m_s=listed(each.phase_m_s),
            )
            for each in ensemble.solutions
        ],
        depth_m=[significant(depth) for depth in depth_m],
        mean_vs_m_s=[significant(speed) for speed in ensemble.mean_vs(depth_m)],
    )


def _really_changed(new: ObservedCurve, old: ObservedCurve) -> bool:
    if new.f0_hz is None or old.f0_hz is None:
        moved = new.f0_hz != old.f0_hz
    else:
        moved = abs(new.f0_hz / old.f0_hz - 1) > _SAME_F0
    ours, theirs = new.curve(), old.curve()
    return moved or curves_differ(ours.frequency_hz, ours.mean, theirs.frequency_hz, theirs.mean)


def _worth_inverting(connection: Connection, context: Context, sensor: str) -> HvRow | None:
    row = store.sites.find_curve(connection, sensor) if context.settings.hv.invert else None
    return row if row and row.windows >= _LEAST_WINDOWS and not why_no_profile(row) else None


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    """The fingerprint is that of the curve last inverted, for as long as the curve is like it."""
    with context.database.transaction() as connection:
        row = _worth_inverting(connection, context, sensor)
        old = store.inversions.last_automatic_curve(connection, sensor)
    if row:
        new = observed_curve(row)
        basis = old if old and not _really_changed(new, old) else new
        yield Unit("", INVERSION.fingerprint(context, basis.model_dump()))


def _run(context: Context, sensor: str, _: Unit) -> None:
    with context.database.transaction() as connection:
        row = _worth_inverting(connection, context, sensor)
    if row:
        observed = observed_curve(row)
        done, detail = carry_out(prepare_inversion(row, InversionRequest(), True), observed)
        with context.database.transaction() as connection:
            unit = Unit("", INVERSION.fingerprint(context, observed.model_dump()))
            store.database.lock(connection, f"inversion {sensor}")  # A job may be delivered twice.
            if (
                store.units.stored_fingerprint(connection, INVERSION.name, sensor, "")
                != unit.fingerprint
            ):
                INVERSION.replace(connection, context, sensor, unit)
                store.inversions.add_inversion(connection, done, observed, detail)


INVERSION: Analysis = Analysis(
    name="inversion",
    title="Velocity profile",
    version=2,
    settings=lambda _: {},
    units=_units,
    run=_run,
    priority=-1,
    after=(SITES.name,),
)
