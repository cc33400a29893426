"""Sources, uploads, and what could not be used."""

from fastapi import APIRouter, Request, Response

from app.api.services import Db
from app.model import bounds
from app.model.sources import UPLOADS
from app.reports.live import LiveState
from app.reports.sources import list_unmatched
from app.store.local import list_groups
from app.store.queries import Slice
from app.store.sources import list_files, list_noted, list_sources
from app.web.rendering import render

router = APIRouter()
_MOST_ROWS = 200


@router.get("/sources")
def sources_page(request: Request, db: Db) -> Response:
    return render(
        request,
        "sources.html",
        sources=list_sources(db, Slice(_MOST_ROWS)),
        streams=LiveState(db).streams(),
        uploads=list_files(db, UPLOADS, False, Slice(_MOST_ROWS)),
        problems=list_files(db, None, True, Slice(_MOST_ROWS)),
        noted=list_noted(db, None, Slice(_MOST_ROWS)),
        unmatched=list_unmatched(db),
        groups=list_groups(db),
        most_rows=_MOST_ROWS,
        most_bytes=bounds.UPLOAD_BYTES,
    )
