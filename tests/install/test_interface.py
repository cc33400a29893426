"""Names that a release has offered must stay. Run as a module, this lists the new ones too."""

import pkgutil
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

import core
from app.api.services import Services
from app.cli.main import cli
from app.settings import Settings
from app.store.database import Database
from app.web.server import create_app

LIST = Path(__file__).with_name("interface.txt")


def commands(command, name):
    yield (
        f"command {name}",
        [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"],
    )
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{name} {word}")


def offered():
    """Each thing, with the names within it."""
    yield from commands(get_command(cli), "stationwatch")
    yield "settings", Settings.model_fields
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield f"settings {name}", type(field.default).model_fields
    document = create_app(Services(Path(), Settings(), Database("postgresql://"))).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (
                f"{method.upper()} {path}",
                [each["name"] for each in operation.get("parameters", ())],
            )
    for name, schema in document["components"]["schemas"].items():
        if not name.startswith("Page_"):
            yield f"fields {name}", schema.get("properties", ())
    for found in pkgutil.walk_packages(core.__path__, "core."):
        if "._" in found.name:
            continue
        members = vars(import_module(found.name)).items()
        own = [
            n
            for n, each in members
            if n[0] != "_" and getattr(each, "__module__", "") == found.name
        ]
        if own:
            yield found.name, own


def listed():
    lines = (line.partition(":") for line in LIST.read_text().splitlines())
    return {thing: set(names.split()) for thing, _, names in lines}


def test_nothing_that_was_offered_has_gone():
    now = {thing: set(names) for thing, names in offered()}
    gone = {
        thing: names - now.get(thing, set())
        for thing, names in listed().items()
        if not (thing in now and names <= now[thing])
    }
    assert gone == {}
    assert now == listed(), "add the new names with: python -m tests.install.test_interface"


if __name__ == "__main__":
    things = listed()
    for thing, names in offered():
        things.setdefault(thing, set()).update(names)
    LIST.write_text("".join(" ".join([f"{t}:", *sorted(things[t])]) + "\n" for t in sorted(things)))
