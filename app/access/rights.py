"""The role that each address needs. One that is not named here is closed, not open."""

from app.model.accounts import Role

_READING = ("GET", "HEAD", "OPTIONS")
_ASKED_BY_POST = ("/fdsnws/availability/1/query", "/fdsnws/availability/1/extent")
_API = "/api/v1"
_OPEN = ("/healthz", "/login", "/static")
_ADMINISTRATION = ("/users", f"{_API}/users", f"{_API}/audit")
_OWN = ("/account", f"{_API}/session", f"{_API}/tokens")
_NEVER_PUBLIC = (
    "/sources", "/jobs", "/prometheus", "/corrections",
    *(f"{_API}/{name}" for name in ("sources", "uploads", "jobs", "notifications", "corrections")),
    f"{_API}/incidents", f"{_API}/streams",
)  # fmt: skip
"""These show the server's paths and failures."""


def only_reads(method: str, path: str) -> bool:
    return method in _READING or (method == "POST" and path in _ASKED_BY_POST)


def role_needed(method: str, path: str, public_reading: bool) -> Role | None:
    reads = only_reads(method, path)
    if (reads and _within(path, _OPEN)) or (method, path) == ("POST", f"{_API}/session"):
        return None
    if _within(path, _ADMINISTRATION):
        return "administrator"
    if _within(path, _OWN):
        return "viewer"
    if not reads:
        return "analyst"
    return None if public_reading and not _within(path, _NEVER_PUBLIC) else "viewer"


def _within(path: str, folders: tuple[str, ...]) -> bool:
    # A route's pattern also matches its path with a line break at the end.
    return f"{path.rstrip()}/".startswith(tuple(f"{folder}/" for folder in folders))
