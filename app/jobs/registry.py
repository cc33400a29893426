"""Every analysis that a pass runs. One comes after those whose results it reads."""

from app.analyses.activity.jobs import AMPLITUDES, FACTORS
from app.analyses.arrivals import ARRIVALS
from app.analyses.base import Analysis
from app.analyses.clock.jobs import CORRELATIONS, SHIFTS
from app.analyses.clock.solving import CLOCKS
from app.analyses.days import DAYS
from app.analyses.gain.blocks import GAIN_READINGS
from app.analyses.gain.pairs import GAIN_PAIRS
from app.analyses.gain.verdicts import GAINS
from app.analyses.health.medians import HEALTH
from app.analyses.local.job import LOCAL
from app.analyses.magnitude.jobs import MAGNITUDES, WOOD_ANDERSON
from app.analyses.orientation.epochs import ORIENTATION
from app.analyses.orientation.relative import RELATIVE
from app.analyses.orientation.teleseisms import TELESEISMS
from app.analyses.site.curves import SITES
from app.analyses.site.inversion import INVERSION
from app.findings.group_job import UNREST
from app.findings.job import REVIEW
from app.findings.network_job import NETWORKS

ANALYSES: dict[str, Analysis] = {
    analysis.name: analysis
    for analysis in (
        TELESEISMS,
        ORIENTATION,
        ARRIVALS,
        WOOD_ANDERSON,
        MAGNITUDES,
        DAYS,
        CORRELATIONS,
        SHIFTS,
        CLOCKS,
        HEALTH,
        RELATIVE,
        SITES,
        GAIN_READINGS,
        GAIN_PAIRS,
        GAINS,
        NETWORKS,
        REVIEW,
        LOCAL,
        AMPLITUDES,
        FACTORS,
        UNREST,
        INVERSION,
    )
}
