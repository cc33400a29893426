"""The sensitivities that analysts have accepted, or could, as corrections of the metadata."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from app.analyses.gain.wording import times
from app.model.corrections import CorrectionRow
from app.model.gain import AcceptedGain, GainVerdictRow
from app.model.rows import significant
from app.store.database import Connection
from app.store.gains import list_accepted, list_verdicts


def sensitivity_rows(connection: Connection, code: str | None) -> Iterator[CorrectionRow]:
    """One whose channel no longer declares that sensitivity has been published, and is left out."""
    verdicts, accepted = list_verdicts(connection, code), list_accepted(connection, code)
    for each in accepted:
        if own := [row for row in verdicts if _applies(each, row)]:
            yield CorrectionRow(
                id=each.channel,
                start=each.start,
                end=_until(each, verdicts),
                element="Sensitivity",
                declared_sensitivity=each.declared_sensitivity,
                corrected_sensitivity=significant(each.declared_sensitivity * each.factor, 8),
                basis=f"a gain of {times(each.factor)}, accepted by {each.author or 'an analyst'}",
                simulated=own[0].simulated,
            )
    for row in (row for row in verdicts if row.offered_factor and row.declared_sensitivity):
        if not any(_applies(e, row) and _until(e, verdicts) != (row.start or 0) for e in accepted):
            yield CorrectionRow(
                **row.model_dump(include={"id", "start", "end", "simulated"}),
                basis=f"a gain of {times(row.ratio or 1)}",
                held_back="a new sensitivity is written once an analyst accepts it on the Gain tab",
            )


def _until(accepted: AcceptedGain, verdicts: Sequence[GainVerdictRow]) -> datetime | None:
    """The gain that was accepted ends where a change has since been detected, as by a repair."""
    changes = (
        row.start
        for row in verdicts
        if row.change
        and _applies(accepted, row)
        and (accepted.start is None or accepted.start < row.change.last_before)
    )
    return next(changes, accepted.end)


def _applies(accepted: AcceptedGain, row: GainVerdictRow) -> bool:
    before = accepted.end and row.start and accepted.end <= row.start
    after = accepted.start and row.end and row.end <= accepted.start
    same = (row.id, row.declared_sensitivity) == (accepted.channel, accepted.declared_sensitivity)
    return same and not before and not after
