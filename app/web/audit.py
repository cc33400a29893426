"""Recording who changed what. Every change goes through the API, so one place sees them all."""

import json
import logging
from contextlib import suppress

from fastapi.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access.rights import only_reads
from app.store.accounts import record_change
from app.store.database import CONNECTION_ERRORS, Database

_LONGEST_BODY = 20_000
_log = logging.getLogger(__name__)


class Audit:
    def __init__(self, app: ASGIApp, database: Database) -> None:
        self._app, self._database = app, database

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (
            scope["type"] != "http"
            or only_reads(scope["method"], scope["path"])
            or scope["path"].endswith("/preview")
        ):
            return await self._app(scope, receive, send)
        body = bytearray()

        async def remembering() -> Message:
            message = await receive()
            body.extend(message.get("body", b"")[: _LONGEST_BODY - len(body)])
            return message

        async def recording(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] < 300:
                await run_in_threadpool(self._record, scope, bytes(body))
            await send(message)

        return await self._app(scope, remembering, recording)

    def _record(self, scope: Scope, body: bytes) -> None:
        user, query = scope["state"]["caller"].label, scope["query_string"].decode(errors="replace")
        action = f"{scope['method']} {scope['path'].removeprefix('/api/v1/')}?{query}".removesuffix(
            "?"
        )
        _log.info("a change", extra={"user": user, "action": action})
        # The change is made, so its answer must go out. The log has it in any case.
        with suppress(*CONNECTION_ERRORS), self._database.transaction() as connection:
            record_change(connection, user, action, _without_passwords(body))


def _without_passwords(body: bytes) -> str:
    try:
        fields = json.loads(body).items()
    except (ValueError, AttributeError, RecursionError):
        return ""
    return json.dumps({k: "…" if "password" in k else v for k, v in fields}, ensure_ascii=False)
