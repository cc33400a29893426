"""H/V over any holdings, without a database."""

from app.analyses.base import days_with_data
from app.analyses.day_parts import SensorDay
from app.analyses.oneoff import Report
from app.analyses.site.curves import summarise_site
from app.analyses.site.days import compute_ratio_day
from app.model.holdings import Holdings
from app.model.inversion import DispersionCurve, InversionRequest
from app.model.methods import HvSettings
from app.model.site import HvRow
from core.errors import NotComputable
from core.site.inversion import ForwardModel


def site_report(
    holdings: Holdings,
    settings: HvSettings,
    model: ForwardModel | None = None,
    dispersion: DispersionCurve | None = None,
) -> Report[HvRow]:
    report = Report[HvRow]()
    for sensor in holdings.sensors():
        with report.skipping(sensor):
            starts = days_with_data(holdings.spans(sensor)).values()
            days = [
                compute_ratio_day(SensorDay(holdings, sensor, s), settings.ratio) for s in starts
            ]
            row, _ = summarise_site(holdings, days, (), settings.ratio)
            report.results.append(_inverted(row, model, dispersion) if settings.invert else row)
    return report


def _inverted(row: HvRow, model: ForwardModel | None, dispersion: DispersionCurve | None) -> HvRow:
    from app.analyses.site.inversion import carry_out, observed_curve, prepare_inversion

    prepared = prepare_inversion(row, InversionRequest(model=model), False, dispersion is not None)
    try:
        if prepared.cause:
            raise NotComputable(prepared.cause)
        done, _ = carry_out(prepared, observed_curve(row, dispersion))
    except NotComputable as error:
        return row.model_copy(update={"inversion_reason": str(error)})
    return row.model_copy(update={"inversion": done})
