"""The API's page, written from its OpenAPI description."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response

from app.access.rights import role_needed
from app.api.router import PREFIX
from app.api.services import App
from app.web.rendering import render

router = APIRouter()
Schema = dict[str, Any]
_PAGING = ("limit", "offset", "format")


@dataclass(frozen=True)
class Entry:
    name: str
    kind: str
    meaning: str


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    role: str | None
    meaning: str
    tables: dict[str, list[Entry]]


@router.get("/api")
def api_page(request: Request, app: App) -> Response:
    document, sections = request.app.openapi(), defaultdict(list)
    named = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            answer = operation["responses"][min(operation["responses"])]
            tables = {
                "Parameters": [
                    _entry(each["name"], each["schema"] | each, each.get("required", False))
                    for each in operation.get("parameters", ())
                    if each["name"] not in _PAGING
                ],
                "JSON body": _fields(operation.get("requestBody", {}), named, given=True),
                "Fields of the answer": _fields(answer, named, given=False),
            }
            role = role_needed(method.upper(), path, public_reading=False)
            route = Route(method.upper(), path, role, operation.get("description", ""), tables)
            sections[operation["tags"][0]].append(route)
    base = app.settings.base_url or str(request.base_url).rstrip("/")
    return render(request, "api.html", sections=sections, root=base + PREFIX)


def _fields(message: Schema, named: dict[str, Schema], given: bool) -> list[Entry]:
    schema = _resolved(
        message.get("content", {}).get("application/json", {}).get("schema", {}), named
    )
    if "next" in schema.get("properties", {}):
        schema = _resolved(schema["properties"]["items"]["items"], named)
    required = schema.get("required", ()) if given else ()
    return [
        _entry(name, each, name in required) for name, each in schema.get("properties", {}).items()
    ]


def _resolved(schema: Schema, named: dict[str, Schema]) -> Schema:
    schema = schema.get("anyOf", [schema])[0]
    return named[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _entry(name: str, schema: Schema, required: bool) -> Entry:
    return Entry(name, _kind(schema) + ", required" * required, schema.get("description", ""))


def _kind(schema: Schema) -> str:
    schema = schema.get("anyOf", [schema])[0]
    if "enum" in schema:
        return " | ".join(map(str, schema["enum"]))
    if schema.get("type") == "array":
        return f"list of {_kind(schema.get('items') or schema.get('prefixItems', [{}])[0])}"
    return {"date-time": "time", "date": "date"}.get(schema.get("format", "")) or schema.get(
        "type", "object"
    )
