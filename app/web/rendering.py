"""Templates and the filters that they use."""

import html
import re
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any
from urllib.parse import urlencode

import orjson
from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from app.access.accounts import csrf_token
from app.api.services import Services
from app.findings.kinds import KINDS
from app.jobs.incidents import present_troubles
from app.model.accounts import ROLES
from app.model.codes import channel_code, sensor_of, station_of, within_station
from app.model.findings import FindingRow
from app.model.messages import IncidentRow
from app.model.rows import significant
from app.reports.network import STATIONS_CHARTED
from app.resources import resource_folder
from app.web import labels
from app.web.navigation import GROUP_PAGES, navigation

_ADDRESS = re.compile(r' (href|src|action|data-then)="/')
"""A user's text cannot match, since its quotation marks are escaped."""


def render(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    services, caller = request.app.state.services, request.state.caller
    prefix = services.settings.prefix
    page = (
        _environment()
        .get_template(template)
        .render(
            request=request,
            caller=caller,
            csrf_token=csrf_token(caller.session),
            prefix=prefix,
            navigation=navigation(request),
            tiles=services.settings.map,
            notice=services.notice(),
            troubles=_troubles(services) if status == 200 and template != "login.html" else (),
            **values,
        )
    )
    return HTMLResponse(_ADDRESS.sub(rf' \1="{prefix}/', page) if prefix else page, status)


def _troubles(services: Services) -> list[IncidentRow]:
    with services.database.transaction() as connection:
        return present_troubles(connection, services)


def link(path: str, **query: Any) -> str:
    """Empty values are left out."""
    given = {
        name: value.isoformat().replace("+00:00", "Z") if isinstance(value, date) else value
        for name, value in query.items()
        if value not in (None, "", False, [])
    }
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def waveform_link(channel: str, start: date | datetime, length_s: float = 86400) -> str:
    return link(
        f"/stations/{station_of(channel)}/waveforms",
        sensor=sensor_of(channel),
        start=start,
        length_s=round(length_s),
    )


def waveforms_of(finding: FindingRow) -> str | None:
    """Around its moment if it has one, and else the day before and the first day."""
    if not finding.channels or KINDS[finding.kind].view == "orientation":
        return None
    around = timedelta(minutes=10) if finding.moment else timedelta(days=1)
    start = (finding.moment or finding.start) - around
    return waveform_link(finding.channels[0], start, 2 * around.total_seconds())


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(resource_folder("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.globals.update(
        {n: v for n, v in vars(labels).items() if n.isupper()},
        link=link,
        table_number=_table_number,
        waveforms_of=waveforms_of,
        GROUP_PAGES=GROUP_PAGES,
        ROLES=ROLES,
        STATIONS_CHARTED=STATIONS_CHARTED,
    )
    environment.filters.update(
        number=_number,
        brief=_brief,
        day=_day,
        moment=_moment,
        script=_script,
        code=channel_code,
        code_spans=_code_spans,
        station=station_of,
        sensor=sensor_of,
        within_station=within_station,
    )
    return environment


def _number(value: float | None, digits: int = 1, unit: str = "", sign: bool = False) -> str:
    if value is None:
        return "–"
    text = f"{round(value, digits) + 0.0:{'+' * sign},.{digits}f}"
    return text.replace("-", "−") + unit


def _table_number(
    value: float | None, digits: int = 1, unit: str = "", sign: bool = False, size: bool = False
) -> Markup:
    """A cell that sorts by its value, or by its `size`. Not a macro, since there are thousands."""
    key = "" if value is None else f"{abs(value) if size else value:.10g}"
    text = html.escape(_number(value, digits, unit, sign))
    return Markup(f'<td class="number" data-value="{key}">{text}</td>')


def _brief(value: float | None, digits: int = 3) -> str:
    """A few significant figures, or a whole number."""
    if value is None or abs(value) >= 100:
        return _number(value, 0)
    return f"{significant(value, digits):f}".rstrip("0").rstrip(".").replace("-", "−")


def _day(value: date | None, otherwise: str = "–") -> str:
    return f"{value:%Y-%m-%d}" if value else otherwise


def _moment(value: datetime | None) -> str:
    return f"{value:%Y-%m-%d %H:%M}" if value else "–"


def _code_spans(text: str) -> Markup:
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _script(value: object) -> Markup:
    """JSON that cannot end the script element which holds it."""
    text = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_OMIT_MICROSECONDS)
    return Markup(text.decode().replace("<", "\\u003c"))
