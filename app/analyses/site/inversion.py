"""Velocity profiles from the long-term H/V. A unit is a sensor, due when its curve has changed."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime

import numpy as np

from app.analyses.base import Analysis, Context, Unit
from app.analyses.site.curves import SITES
from app.model.inversion import (
    EnsembleDetail,
    InversionRequest,
    InversionResult,
    InversionRow,
    ModelRow,
    ObservedCurve,
    Spread,
    complete_prior,
)
from app.model.rows import significant
from app.model.site import HvRow
from app.store import inversions
from app.store.database import Connection, lock
from app.store.sites import find_curve
from app.store.units import stored_fingerprint
from core.site.history import curves_differ
from core.site.inversion import RUNS, Ensemble, Solution, check_prior, default_prior, invert
from core.site.settings import RatioSettings

_LEAST_WINDOWS = 20
_SAME_F0 = 0.05


def observed_curve(row: HvRow) -> ObservedCurve:
    level = RatioSettings(row.horizontal).flat_level
    return ObservedCurve(
        frequency_hz=row.frequency_hz,
        ratio=[significant(ratio / level) for ratio in row.ratio],
        ln_std=np.log(np.divide(row.ratio_high, row.ratio)).round(3).tolist(),
        f0_hz=row.f0_hz,
        machinery_hz=row.machinery_hz,
    )


def prepare_inversion(row: HvRow, request: InversionRequest, automatic: bool) -> InversionRow:
    curve = observed_curve(row).curve()
    prior = complete_prior(request, default_prior(curve, request.model))
    check_prior(prior, curve)
    return InversionRow(
        id=None,
        sensor=row.id,
        created_at=datetime.now(UTC),
        automatic=automatic,
        state="queued",
        runs_done=0,
        cause=None,
        prior=prior,
        seed=request.seed,
        note=request.note,
        result=None,
        simulated=row.simulated,
    )


def carry_out(
    row: InversionRow, observed: ObservedCurve, on_run: Callable[[int], None] = lambda done: None
) -> tuple[InversionRow, EnsembleDetail]:
    ensemble = invert(observed.curve(), row.prior, row.seed, on_run)
    done = {"state": "done", "runs_done": RUNS, "result": _result(ensemble)}
    return row.model_copy(update=done), _detail(ensemble)


def _result(ensemble: Ensemble) -> InversionResult:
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
    )


def _detail(ensemble: Ensemble) -> EnsembleDetail:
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
    row = find_curve(connection, sensor) if context.settings.hv.invert else None
    return row if row and row.windows >= _LEAST_WINDOWS and row.kind != "unclear" else None


def _units(context: Context, sensor: str) -> Iterator[Unit]:
    """The fingerprint is that of the curve last inverted, for as long as the curve is like it."""
    with context.database.transaction() as connection:
        row = _worth_inverting(connection, context, sensor)
        old = inversions.last_automatic_curve(connection, sensor)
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
            lock(connection, f"inversion {sensor}")  # A job may be delivered twice.
            if stored_fingerprint(connection, INVERSION.name, sensor, "") != unit.fingerprint:
                INVERSION.replace(connection, context, sensor, unit)
                inversions.add_inversion(connection, done, observed, detail)


INVERSION: Analysis = Analysis(
    name="inversion",
    title="Velocity profile",
    version=1,
    settings=lambda _: {},
    units=_units,
    run=_run,
    priority=-1,
    after=(SITES.name,),
)
