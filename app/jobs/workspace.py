"""One installation's folder, settings and database, and its way to waveforms kept elsewhere."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from app.analyses.base import Context
from app.model.holdings import Span
from app.model.methods import AnalysisSettings
from app.model.sources import UPLOADS, Piece
from app.settings import Settings
from app.sources.cache import FileCache
from app.store.database import Database
from app.store.files import load_upload
from app.store.holdings import HoldingsCache
from app.store.hosts import HostGate
from core.errors import Unavailable

if TYPE_CHECKING:
    from app.sources.fdsn.client import Client


@dataclass
class Workspace:
    home: Path
    settings: Settings
    database: Database

    @cached_property
    def holdings(self) -> HoldingsCache:
        return HoldingsCache(self.database, self._locate)

    @cached_property
    def cache(self) -> FileCache:
        """Hidden, so that a scan of a folder around the workspace passes over it."""
        return FileCache(self.home / ".cache", self.settings.fdsn.cache_gb * 1e9)

    def context(self, settings: AnalysisSettings | None = None) -> Context:
        return Context(self.database, self.holdings.current(), settings or self.settings.analyses)

    def client(self, url: str) -> Client:
        from app.sources.fdsn.client import Client

        return Client(url, self.settings.fdsn, HostGate(self.database))

    def _locate(self, span: Span) -> Path:
        from app.sources.fdsn.queries import fetch_waveforms

        piece, name = Piece.at(span.path), PurePosixPath(span.path).name
        if not piece and not span.path.startswith(f"{UPLOADS}/"):
            return Path(span.path)
        if path := self.cache.get(span.digest, name):
            return path
        if piece:
            content = b"".join(part for _, part in fetch_waveforms(self.client(piece.url), piece))
            if not content:
                raise Unavailable(f"source unreachable: {span.path} is no longer served")
        else:
            with self.database.transaction() as connection:
                content = load_upload(connection, span.path)
        return self.cache.put(span.digest, name, content)
