"""Refusing a body that is too large, before it is read or as soon as it shows."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.model import bounds


class BodyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        is_upload = scope["path"].startswith("/api/v1/uploads")
        most = bounds.UPLOAD_BYTES if is_upload else bounds.REQUEST_BYTES
        stated, received = int(Headers(scope=scope).get("content-length") or 0), 0

        async def limited() -> Message:
            nonlocal received
            if stated <= most:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= most:
                    return message
            advice = "; add a larger file with `stationwatch add`" * is_upload
            raise HTTPException(
                413, f"the request has over {most:,} bytes, which is the limit{advice}"
            )

        return await self._app(scope, limited, send)
