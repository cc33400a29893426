"""Inversions that an analyst starts. They do not wait for a pass."""

import logging

from app.analyses.site.inversion import carry_out, observed_curve, prepare_inversion
from app.jobs.queue import INVERT, deliver
from app.model.inversion import InversionRequest, InversionRow
from app.model.site import HvRow
from app.store import inversions
from app.store.database import CONNECTION_ERRORS, Connection, Database
from core.errors import Unavailable

ATTEMPTS = 3
_PRIORITY = 200
"""Someone is waiting."""
_log = logging.getLogger(__name__)


def start_inversion(
    connection: Connection, curve: HvRow, request: InversionRequest
) -> InversionRow:
    from app.sources.tables.dispersion import read_dispersion

    measured = read_dispersion(request.dispersion_table) if request.dispersion_table else None
    row = prepare_inversion(curve, request, automatic=False, joint=measured is not None)
    row = inversions.add_inversion(connection, row, observed_curve(curve, measured))
    if row.state == "queued":
        deliver(connection, [row.id or 0], _PRIORITY, INVERT)
    return row


def run_inversion(database: Database, inversion: int) -> None:
    with database.transaction() as connection:
        claimed = inversions.claim_inversion(connection, inversion)
    if claimed is None:
        return
    row, observed, attempt = claimed

    def report(done: int) -> None:
        with database.transaction() as connection:
            inversions.update_inversion(connection, row.model_copy(update={"runs_done": done}))

    try:
        if attempt > ATTEMPTS:
            raise Unavailable(f"its worker stopped {ATTEMPTS} times while doing it")
        ended, detail = carry_out(row, observed, report)
    except CONNECTION_ERRORS:
        raise
    except Exception as error:
        _log.exception("inversion %s failed", inversion)
        ended, detail = row.model_copy(update={"state": "failed", "cause": str(error)}), None
    with database.transaction() as connection:
        inversions.update_inversion(connection, ended, detail)
