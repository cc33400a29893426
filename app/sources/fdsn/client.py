"""A query to one service, and what its answer means."""

import re
from collections.abc import Callable, Mapping

from app.settings import FdsnSettings
from app.sources.fdsn.addresses import login_for
from app.sources.fdsn.logins import Restricted, ask_with_login
from app.sources.fdsn.transport import Gate, Reply, Request, Transport
from core.errors import BadInput, TooLarge

_TOO_MANY = re.compile(r"exceeds? (the )?(search )?limit|too many|too much", re.IGNORECASE)
"""USGS answers 400, not 413, above 20,000 events."""


class Client:
    def __init__(self, url: str, settings: FdsnSettings, gate: Gate) -> None:
        self.url, self._transport = url, Transport(url, settings, gate)
        # The standard has `queryauth` for dataselect alone.
        self._login = login_for(url, settings.logins) if "/dataselect/" in url else None

    def query(
        self, parameters: Mapping[str, str], is_whole: Callable[[bytes], bool] = bool
    ) -> bytes:
        """Empty where the service has nothing. A login tries its other way if not `is_whole`."""
        if self._login:
            return self._answer(ask_with_login(self._transport, self._login, parameters, is_whole))
        return self._answer(self._transport.send(Request("query", parameters)))

    def _answer(self, reply: Reply) -> bytes:
        status = reply.status
        if status in (200, 204):
            return reply.body if reply.body.strip() else b""
        if status in (401, 403):
            advice = "check its login" if self._login else "give a login in fdsn.logins"
            raise Restricted(f"restricted: {self.url} answers {status}; {advice}")
        if status == 404:  # `nodata=404` is never sent.
            raise BadInput(f"a wrong address: {self.url} answers 404")
        words = self._transport.words_of(reply)
        if status == 413 or (status == 400 and _TOO_MANY.search(words)):
            raise TooLarge(f"{self.url} finds even the smallest request too large")
        raise BadInput(f"{self.url} answers {status}: {words}")
