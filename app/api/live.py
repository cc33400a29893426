"""Streams and latency. A stream is added on the server: no route opens an address."""

from fastapi import APIRouter, Response

from app.api.listing import Page, Paging
from app.api.services import App, Code, Db, RowId, Span
from app.jobs.streams import remove_stream
from app.model.live import LatencyRow, LatencySpanRow, StreamRow
from app.reports.live import LiveState
from app.store.latencies import list_latencies

router = APIRouter(tags=["Live"])


@router.get("/latency", response_model=Page[LatencyRow])
def latency(db: Db, pager: Paging, id: Code = None) -> Response:
    """Each channel of the streams, as of their last check."""
    return pager.cut(LatencyRow, LiveState(db).latencies(id))


@router.get("/latency/history", response_model=Page[LatencySpanRow])
def latency_history(db: Db, pager: Paging, span: Span, id: Code = None) -> Response:
    """By ten minutes for two days, by the hour for 30 days, and then by the day."""
    return pager.answer(LatencySpanRow, list_latencies(db, id, (span.start, span.end), pager.part))


@router.get("/streams", response_model=Page[StreamRow])
def streams(db: Db, pager: Paging) -> Response:
    """The SeedLink servers that are watched."""
    return pager.cut(StreamRow, LiveState(db).streams())


@router.delete("/streams/{stream}", status_code=204)
def delete_stream(app: App, stream: RowId) -> None:
    """Its alarms are closed. Its summaries, recorded files and their results stay."""
    remove_stream(app, stream)
