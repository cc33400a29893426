"""A response as a file has it, made one that can be evaluated, with all that this took."""

from collections.abc import Sequence

from obspy.core.inventory import PolynomialResponseStage, Response, ResponseListResponseStage

from app.model.codes import names_ground_motion
from app.model.flaws import RESPONSE, Flaw
from app.sources.metadata import stage_filters, stage_gains, stage_labels
from app.sources.metadata.chain import Chain, UnusableStages, is_number
from app.sources.metadata.response import GAIN_TOLERANCE, Instrument, pack_response, unpaired_roots
from app.sources.metadata.written import CheckedResponse
from core.errors import BadInput, NotComputable

_LEAST_DIGITIZER = 100.0
"""Counts per volt. Where less is missing, a wrong unit is no sign of a missing stage."""


def check_response(
    response: Response | None,
    channel: str,
    rate_hz: float | None,
    where: str = "",
    stage_places: Sequence[str] = (),
    known: Sequence[Flaw] = (),
) -> CheckedResponse:
    """Mends `response` in place. A sound one is not touched, and so keeps its digest.

    `known` are the flaws that reading it met. Only those of ground motion are judged.
    """
    judged = names_ground_motion(channel.strip().upper())
    if response is None:
        return CheckedResponse(None, tuple(known) * judged)
    chain = Chain(response, where, stage_places)
    chain.flaws += known
    try:
        if judged:
            _judge(chain, rate_hz)
        return CheckedResponse(pack_response(response), tuple(chain.flaws) * judged)
    except BadInput as error:
        return CheckedResponse(None, (*known, unreadable_response(where, error)) * judged)


def unreadable_response(where: str, cause: object) -> Flaw:
    words = " ".join(str(cause).split())[:200].rstrip(".")
    return Flaw(where, f"{RESPONSE} cannot be read as it stands: {words}")


def _judge(chain: Chain, rate_hz: float | None) -> None:
    known = list(chain.flaws)
    try:
        if chain.stages and not any(isinstance(s, PolynomialResponseStage) for s in chain.stages):
            _mend(chain, rate_hz)
            if _is_suspect(chain, rate_hz):
                _evaluate(chain)
    except UnusableStages as unusable:
        _do_without_stages(chain, known, unusable.flaw)
    except ArithmeticError:
        _do_without_stages(chain, known, chain.flaw(None, "stages hold absurd numbers"))
    if not chain.stages:
        _mend_sensitivity(chain)


def _mend(chain: Chain, rate_hz: float | None) -> None:
    skips_number = stage_labels.mend_numbers(chain)
    stage_filters.mend_roots(chain)
    stage_filters.mend_coefficients(chain)
    stage_filters.mend_decimations(chain, rate_hz)
    stage_gains.mend_frequencies(chain)
    stage_gains.mend_normalizations(chain)
    has_sensor = stage_labels.motion_unit(chain.stages[0].input_units) is not None
    stage_gains.mend_gains(chain)
    if has_sensor and (skips_number or stage_labels.lacks_link(chain)):
        stage_gains.add_missing_gain(
            chain, 1 + GAIN_TOLERANCE if skips_number else _LEAST_DIGITIZER
        )
    stage_labels.mend_units(chain, stage_gains.gains_agree(chain))
    stage_gains.mend_sign(chain)


def _is_suspect(chain: Chain, rate_hz: float | None) -> bool:
    """Evaluating all of a large inventory would be slow, and evalresp prints as it goes."""
    stated_hz = chain.sensitivity.frequency if chain.stated else 0
    return (
        bool(chain.flaws)
        or not stage_gains.gains_agree(chain, GAIN_TOLERANCE / 2)
        or bool(rate_hz and stated_hz > 0.3 * rate_hz)
        or stage_labels.motion_unit(chain.stages[0].input_units) is None
        or any(
            unpaired_roots(getattr(stage, "poles", ()))
            or getattr(stage, "denominator", ())
            or isinstance(stage, ResponseListResponseStage)
            for stage in chain.stages
        )
    )


def _evaluate(chain: Chain) -> None:
    packed = pack_response(chain.response)
    assert packed is not None
    try:
        instrument = Instrument(packed.content)
    except NotComputable as error:
        chain.flaws.append(Flaw(chain.where, f"{error}; the response is not used"))
        return
    try:
        chain.flaws += [Flaw(chain.where, words) for words in instrument.flaws]
    except NotComputable as error:
        raise UnusableStages(Flaw(chain.where, " ".join(str(error).split()))) from error


def _do_without_stages(chain: Chain, known: list[Flaw], cause: Flaw) -> None:
    sensitivity = chain.sensitivity
    if chain.stated and not stage_labels.motion_unit(sensitivity.input_units):
        sensitivity.input_units = chain.stages[0].input_units
    remedy = "only the stated sensitivity is used" if chain.stated else "the response is not used"
    chain.flaws[:] = [*known, Flaw(cause.where, f"{cause.words}; {remedy}")]
    chain.stages.clear()
    if not chain.stated:
        chain.sensitivity = chain.response.instrument_sensitivity = None


def _mend_sensitivity(chain: Chain) -> None:
    """Of a response that has nothing else."""
    sensitivity = chain.sensitivity
    if sensitivity is None or sensitivity.value is None:
        return
    if not chain.stated:
        chain.note(None, f"sensitivity is {sensitivity.value:g}; the response is not used")
        chain.response.instrument_sensitivity = None
    elif not is_number(sensitivity.frequency) or sensitivity.frequency < 0:
        chain.note(None, "sensitivity has no frequency; 1 Hz is taken")
        sensitivity.frequency = 1.0
