"""The `metrics` service: what can be asked of `measurements`."""

from typing import Any

from fastapi import APIRouter, Request, Response
from lxml import etree

from app.api.mustang import common
from app.api.mustang.measurements import value_columns
from app.api.plain_query import choice, documented
from app.model.metrics import known_metrics

router = APIRouter()
_ALLOWED = (*common.COMMON, "metric", "callback")


@router.get("/metrics/1/query", openapi_extra=documented(_ALLOWED), response_class=Response)
def metrics(request: Request) -> Response:
    """`format` is `xml` (the default), `json`, `jsonp` or `text`. Targets and times choose none."""
    query = common.read_query(request, _ALLOWED)
    format = choice(query, common.FORMAT, ("xml", "json", "jsonp", "text"))
    names = known_metrics(query.get("metric", ""), common.OFFERED) or sorted(common.OFFERED)
    if format == "text":
        return Response("".join(f"{name}\n" for name in names), media_type="text/plain")
    described = list(map(_described, names))
    if format != "xml":
        return common.as_json(request, query, {"metrics": described})
    root = etree.Element("metrics")
    for each in described:
        element = etree.SubElement(root, "metric", name=each["name"], title=each["title"])
        etree.SubElement(element, "description").text = each["description"]
        table = etree.SubElement(element, "table", name=each["name"])
        for column in each["tables"][0]["columns"]:
            etree.SubElement(table, "column", column)
    return common.as_xml(root)


def _described(name: str) -> dict[str, Any]:
    metric = common.OFFERED[name]
    columns = [
        {"name": column, "sqlType": "DOUBLE PRECISION", "description": _meaning(column, name)}
        for column in value_columns(name)
    ]
    return {
        "name": name,
        "title": f"{metric.title} Metric",
        "description": metric.meaning,
        "tables": [{"name": name, "columns": columns}],
    }


def _meaning(column: str, name: str) -> str:
    metric = common.OFFERED.get(column, common.OFFERED[name])
    return metric.meaning + f" ({metric.unit})" * bool(metric.unit)
