"""Sources and uploads. No route opens a path or an address that its caller names."""

import re
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from app.api.listing import Page, Paging
from app.api.services import App, Db, RowId
from app.jobs import uploads
from app.model.sources import UPLOADS, FileRow, NotedRow, PreviewRow, SourceRow, UnmatchedRow
from app.reports.sources import list_unmatched
from app.store.sources import list_files, list_noted, list_sources

router = APIRouter(tags=["Sources"])
_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


async def _received(
    request: Request,
    name: Annotated[str, Query(max_length=255, description="Only a label.")] = "upload",
) -> AsyncIterator[Path]:
    plain = re.sub(r"[^\w .,()+=-]", "_", re.split(r"[/\\]", name)[-1]).strip(". ")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, plain.encode()[-200:].decode(errors="ignore") or "upload")
        with path.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
        yield path


Received = Annotated[Path, Depends(_received)]
DayFirst = Annotated[
    bool | None, Query(description="How to read 04/05/2018, where other dates do not show it.")
]


@router.get("/sources", response_model=Page[SourceRow])
def sources(db: Db, pager: Paging) -> Response:
    """Each source's last scan, and what it holds."""
    return pager.answer(SourceRow, list_sources(db, pager.part))


@router.get("/sources/problems", response_model=Page[FileRow])
def problems(db: Db, pager: Paging) -> Response:
    """Files that were set aside, or used only in part, with the cause."""
    return pager.answer(FileRow, list_files(db, None, True, pager.part))


@router.get("/sources/notes", response_model=Page[NotedRow])
def notes(db: Db, pager: Paging) -> Response:
    """How files were read, where that took a choice. Files with the same notes share a row."""
    return pager.answer(NotedRow, list_noted(db, None, pager.part))


@router.get("/sources/unmatched", response_model=Page[UnmatchedRow])
def unmatched(db: Db, pager: Paging) -> Response:
    """Data without metadata, metadata without data, and channels that are not ground motion."""
    return pager.cut(UnmatchedRow, list_unmatched(db))


@router.get("/uploads", response_model=Page[FileRow])
def list_uploads(db: Db, pager: Paging) -> Response:
    """The files that were uploaded."""
    return pager.answer(FileRow, list_files(db, UPLOADS, False, pager.part))


@router.post("/uploads/preview", openapi_extra=_FILE_BODY)
def preview_upload(app: App, file: Received, day_first: DayFirst = None) -> PreviewRow:
    """What the file in the body is understood to hold. Nothing is stored."""
    return uploads.understand(app, file, day_first).preview


@router.post("/uploads", status_code=201, openapi_extra=_FILE_BODY)
def upload(
    app: App,
    file: Received,
    day_first: DayFirst = None,
    group: Annotated[str | None, Query(description="That takes a velocity model.")] = None,
) -> PreviewRow:
    """Store waveforms, metadata, a catalogue, field visits or a velocity model."""
    found = uploads.understand(app, file, day_first)
    uploads.store_upload(app, file, found, group)
    return found.preview


@router.delete("/uploads/{upload}", status_code=204)
def delete_upload(app: App, upload: RowId) -> None:
    """The pass that this starts drops the results that came from it."""
    uploads.delete_upload(app, upload)
