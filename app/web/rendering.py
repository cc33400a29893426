"""Templates and the filters that they use."""

from datetime import date, datetime
from functools import cache
from typing import Any
from urllib.parse import urlencode

import orjson
from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from app.model.codes import channel_code, station_of
from app.model.rows import significant
from app.resources import resource_folder
from app.web import labels

_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"


def render(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    page = _environment().get_template(template)
    notice = request.app.state.services.notice()
    html = page.render(request=request, notice=notice, **values)
    return HTMLResponse(html, status, {"Content-Security-Policy": _POLICY})


def render_error(request: Request, message: str, status: int) -> Response:
    return render(request, "error.html", status, message=message, code=status)


def link(path: str, **query: Any) -> str:
    """Empty values are left out."""
    given = {
        name: value.isoformat().replace("+00:00", "Z") if isinstance(value, date) else value
        for name, value in query.items()
        if value not in (None, "", False)
    }
    return f"{path}?{urlencode(given)}" if given else path


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(resource_folder("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.globals.update({n: v for n, v in vars(labels).items() if n.isupper()}, link=link)
    environment.filters.update(
        number=_number,
        brief=_brief,
        day=_day,
        moment=_moment,
        script=_script,
        code=channel_code,
        station=station_of,
    )
    return environment


def _number(value: float | None, digits: int = 1, unit: str = "", sign: bool = False) -> str:
    if value is None:
        return "–"
    text = f"{round(value, digits) + 0.0:{'+' * sign},.{digits}f}"
    return text.replace("-", "−") + unit


def _brief(value: float | None, digits: int = 3) -> str:
    """A few significant figures, or a whole number."""
    if value is None or abs(value) >= 100:
        return _number(value, 0)
    return f"{significant(value, digits):f}".rstrip("0").rstrip(".").replace("-", "−")


def _day(value: date | None, otherwise: str = "–") -> str:
    return f"{value:%Y-%m-%d}" if value else otherwise


def _moment(value: datetime | None) -> str:
    return f"{value:%Y-%m-%d %H:%M}" if value else "–"


def _script(value: object) -> Markup:
    """JSON that cannot end the script element which holds it."""
    text = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_OMIT_MICROSECONDS)
    return Markup(text.decode().replace("<", "\\u003c"))
