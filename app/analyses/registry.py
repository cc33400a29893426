"""Every analysis that a pass runs. One comes after those whose results it reads."""

from app.analyses.base import Analysis
from app.analyses.noise import NOISE
from app.analyses.orientation import ORIENTATION
from app.analyses.relative import RELATIVE
from app.analyses.teleseisms import TELESEISMS

ANALYSES: dict[str, Analysis] = {
    analysis.name: analysis for analysis in (TELESEISMS, ORIENTATION, NOISE, RELATIVE)
}
