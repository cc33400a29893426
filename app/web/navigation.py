"""The pages, grouped by what an analyst is doing."""

from dataclasses import dataclass

from fastapi import Request

from app.access.rights import role_needed
from app.model.accounts import at_least

GROUP_PAGES = {
    "/earthquakes": "Local events",
    "/site-factors": "Site factors",
    "/activity": "Activity",
}
"""These keep the chosen group of stations."""
_AREAS = {
    "Today": {"/": "Overview", "/live": "Live", "/findings": "Findings"},
    "Network": {
        "/metrics": "Day by day",
        "/noise": "Noise",
        "/orientation": "Orientation",
        "/gains": "Gain",
        "/sites": "Sites",
        "/metadata": "Metadata",
        "/report": "Report",
    },
    "Earthquakes": GROUP_PAGES,
    "Field work": {
        "/field-sheet": "Field sheet",
        "/acceptance": "Acceptance",
        "/maintenance": "Maintenance",
        "/corrections": "Corrections",
    },
    "Setup": {
        "/sources": "Sources",
        "/jobs": "Jobs",
        "/limits": "Limits",
        "/monitors": "Monitors",
        "/users": "Accounts",
        "/api": "API",
    },
}
_UNLISTED = {"/stations": "Network", "/events": "Earthquakes"}


@dataclass(frozen=True)
class Navigation:
    areas: dict[str, str]
    """Each with its first page."""
    area: str | None
    pages: dict[str, str]
    """Of the current area."""
    page: str


def navigation(request: Request) -> Navigation:
    """Without the pages that the caller may not open."""
    public = request.app.state.services.settings.access.public_reading

    def is_open(path: str) -> bool:
        needed = role_needed("GET", path, public)
        return not needed or at_least(request.state.caller.role, needed)

    allowed = {
        area: {path: name for path, name in pages.items() if is_open(path)}
        for area, pages in _AREAS.items()
    }
    page = "/" + request.url.path.split("/")[1]
    area = next((area for area, pages in allowed.items() if page in pages), _UNLISTED.get(page))
    firsts = {name: next(iter(pages)) for name, pages in allowed.items() if pages}
    return Navigation(firsts, area, allowed[area] if area else {}, page)
