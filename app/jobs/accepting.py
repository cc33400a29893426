"""Accepting a measured gain, which puts it in the corrected StationXML."""

from app.model.codes import as_scope
from app.model.gain import AcceptedGain, NewAcceptance
from app.store import gains
from app.store.database import Connection
from core.errors import BadInput, NotFound


def accept_gain(connection: Connection, wanted: NewAcceptance, author: str | None) -> AcceptedGain:
    channel, at = as_scope(wanted.id), wanted.at
    rows = [row for row in gains.list_verdicts(connection, channel) if row.id == channel]
    if not rows:
        raise NotFound(f"{channel!r} is no channel with a gain; one is named like IU.ANMO.00.BHZ")
    if at:
        rows = [row for row in rows if (row.start or at) <= at and (not row.end or at < row.end)]
    if not rows:
        raise NotFound(f"no epoch of {channel} with data holds {at:%Y-%m-%d %H:%M}")
    row = rows[-1]
    if not row.declared_sensitivity:
        raise BadInput(f"the metadata gives {channel} no sensitivity to correct")
    factor = wanted.factor or row.offered_factor
    if factor is None:
        raise BadInput(f"no single factor is offered for {channel}; give one. {row.summary}")
    known = row.model_dump(include={"start", "end", "declared_sensitivity"})
    given = {"channel": channel, "factor": factor, "note": wanted.note, "author": author}
    return gains.accept_gain(connection, known | given)
