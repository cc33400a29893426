"""Which files have been checked against the rules, and what they break."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from sqlalchemy import and_, case, delete, exists, func, insert, or_, select

from app.model.codes import station_of
from app.model.epochs import POLES_AND_ZEROS
from app.model.files import precedence
from app.model.holdings import BrokenRule, ChannelEpoch, Declaration
from app.model.rules import FORMATS, VERSION, still_standing
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import matches_code, under_path

_NAME = case(
    (t.files.c.format == POLES_AND_ZEROS, func.regexp_replace(t.files.c.path, ".*/", "")), else_=""
)
_OF_FILE = and_(t.rule_checks.c.digest == t.files.c.digest, t.rule_checks.c.name == _NAME)
_HAS_RULES = t.files.c.format.in_(FORMATS), exists().where(t.declarations.c.file_id == t.files.c.id)
_TOLD = t.broken_rules.c["code", "start", "end", "rule", "severity", "where", "words", "simulated"]


@dataclass(frozen=True)
class UncheckedFile:
    id: int
    path: str
    digest: str
    name: str


def unchecked_files(connection: Connection, root: str) -> list[UncheckedFile]:
    """Also those that other rules than today's were applied to."""
    checked = exists().where(_OF_FILE, t.rule_checks.c.version == VERSION)
    query = select(*t.files.c["id", "path", "digest"], _NAME.label("name")).order_by(t.files.c.path)
    query = query.where(under_path(t.files.c.path, root), *_HAS_RULES, ~checked, ~t.files.c.missing)
    return [UncheckedFile(**row) for row in connection.execute(query).mappings()]


def kept_content(connection: Connection, file: UncheckedFile) -> bytes | None:
    """An upload as it was sent, or else StationXML as it was read."""
    if upload := connection.scalar(select(t.uploads.c.content).filter_by(file_id=file.id)):
        return bytes(upload)
    document = connection.scalar(select(t.documents.c.content).filter_by(file_id=file.id))
    return zlib.decompress(document) if document else None


def store_check(
    connection: Connection, file: UncheckedFile, broken: Sequence[BrokenRule], problem: str | None
) -> None:
    key = {"digest": file.digest, "name": file.name}
    connection.execute(delete(t.rule_checks).filter_by(**key))
    new = insert(t.rule_checks).values(**key, version=VERSION, problem=problem)
    check = connection.execute(new.returning(t.rule_checks.c.id)).scalar_one()
    rows = [
        {column.name: vars(each).get(column.name, each.id) for column in _TOLD} for each in broken
    ]
    if rows:
        connection.execute(insert(t.broken_rules), [row | {"check_id": check} for row in rows])


def forget_unused_checks(connection: Connection) -> None:
    connection.execute(delete(t.rule_checks).where(~exists().where(_OF_FILE)))


def list_broken_rules(
    connection: Connection, code: str | None, rules: Collection[str] = ()
) -> list[BrokenRule]:
    """Those that still stand. By default of all the rules."""
    scope, told = (code or "").upper(), t.broken_rules.c
    query = (
        select(*_TOLD, *t.files.c["path", "partial"])
        .select_from(t.broken_rules.join(t.rule_checks).join(t.files, _OF_FILE))
        .where(or_(told.code == scope, matches_code(told.code, scope)))
    )
    rows = connection.execute(query.where(told.rule.in_(rules)) if rules else query).all()
    broken = [BrokenRule(*row[:-1]) for row in rows]
    declarations = _declarations(connection, station_of(scope)) if rows else []
    return still_standing(broken, declarations, {row.path for row in rows if row.partial})


def checked_files(connection: Connection, code: str | None) -> tuple[int, dict[str, str | None]]:
    """Of the files that declare channels of `code`: how many have been checked, and the others'
    names, each with the cause unless it only waits."""
    declaring = select(t.declarations.c.file_id).where(matches_code(t.declarations.c.channel, code))
    query = (
        select(t.files.c.path, *t.rule_checks.c["id", "problem"])
        .outerjoin_from(t.files, t.rule_checks, _OF_FILE)
        .where(t.files.c.id.in_(declaring), t.files.c.format.in_(FORMATS))
        .where(or_(~t.files.c.missing, t.rule_checks.c.id.is_not(None)))
        .order_by(t.files.c.path)
    )
    rows = connection.execute(query).all()
    others = [row for row in rows if row.id is None or row.problem]
    return len(rows) - len(others), {PurePath(row.path).name: row.problem for row in others}


def _declarations(connection: Connection, code: str) -> list[Declaration]:
    query = (
        select(*t.declarations.c["channel", "start", "end", "response", "response_kind"])
        .add_columns(*t.files.c["path", "format", "read_at", "modified_ns"])
        .join(t.files)
        .where(matches_code(t.declarations.c.channel, code), t.files.c.format.in_(FORMATS))
    )
    return [
        Declaration(
            ChannelEpoch(
                row.channel,
                row.start,
                row.end,
                response=row.response,
                response_kind=row.response_kind,
            ),
            row.path,
            row.format,
            precedence(row.read_at, row.format, row.modified_ns),
        )
        for row in connection.execute(query)
    ]
