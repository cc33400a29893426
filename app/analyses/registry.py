"""Every analysis that a pass runs. One comes after those whose results it reads."""

from app.analyses.activity.jobs import AMPLITUDES, FACTORS, UNREST
from app.analyses.arrivals import ARRIVALS
from app.analyses.base import Analysis
from app.analyses.days import DAYS
from app.analyses.inversion import INVERSION
from app.analyses.local.job import LOCAL
from app.analyses.orientation import ORIENTATION
from app.analyses.relative import RELATIVE
from app.analyses.review.job import REVIEW
from app.analyses.sites import SITES
from app.analyses.teleseisms import TELESEISMS

ANALYSES: dict[str, Analysis] = {
    analysis.name: analysis
    for analysis in (
        TELESEISMS,
        ORIENTATION,
        ARRIVALS,
        DAYS,
        RELATIVE,
        SITES,
        REVIEW,
        LOCAL,
        AMPLITUDES,
        FACTORS,
        UNREST,
        INVERSION,
    )
}
