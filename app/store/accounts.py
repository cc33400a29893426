"""Users, tokens, attempts to log in, and the record of changes."""

from datetime import timedelta
from typing import Any

from sqlalchemy import and_, delete, func, or_, select, update
from sqlalchemy.dialects.postgresql import insert

from app.model.accounts import AuditRow, Role, TokenRow, UserRow
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows
from core.errors import BadInput, NotFound

ATTEMPTS_WITHIN = timedelta(minutes=15)
_USER = t.users.c["name", "role", "created_at"]
_TOKEN = (*t.tokens.c["id", "name", "role", "created_at", "used_at"], t.users.c.name.label("user"))


def has_users(connection: Connection, role: Role | None = None) -> bool:
    query = select(t.users.c.id).filter_by(**{"role": role} if role else {})
    return bool(connection.scalar(select(query.exists())))


def list_users(connection: Connection, part: Slice = ALL) -> list[UserRow]:
    query = part.of(select(*_USER).order_by(t.users.c.name))
    return as_rows(UserRow, connection.execute(query))


def add_user(connection: Connection, name: str, role: Role, password_hash: str) -> UserRow:
    adding = insert(t.users).values(name=name, role=role, password_hash=password_hash)
    row = connection.execute(adding.on_conflict_do_nothing().returning(*_USER)).mappings().first()
    if row is None:
        raise BadInput(f"there is a user {name} already")
    return UserRow(**row)


def update_user(connection: Connection, name: str, **values: Any) -> UserRow:
    change = update(t.users).filter_by(id=_user_id(connection, name)).values(name=name, **values)
    return UserRow(**connection.execute(change.returning(*_USER)).mappings().one())


def delete_user(connection: Connection, name: str) -> None:
    connection.execute(delete(t.users).filter_by(id=_user_id(connection, name)))


def find_login(connection: Connection, name: str) -> tuple[Role, str] | None:
    """The role and the password's hash."""
    row = connection.execute(
        select(*t.users.c["role", "password_hash"]).filter_by(name=name)
    ).first()
    return (row.role, row.password_hash) if row else None


def add_token(
    connection: Connection,
    user: str,
    digest: str,
    name: str | None,
    role: Role,
    lasts: timedelta | None,
) -> int:
    values = {"user_id": _user_id(connection, user), "digest": digest, "name": name, "role": role}
    adding = insert(t.tokens).values(expires_at=lasts and func.now() + lasts, **values)
    return int(connection.execute(adding.returning(t.tokens.c.id)).scalar_one())


def use_token(
    connection: Connection, digest: str, is_session: bool
) -> tuple[str, Role, Role] | None:
    """Its owner's name and role, and its own role."""
    stale = or_(
        t.tokens.c.used_at.is_(None), t.tokens.c.used_at < func.now() - timedelta(minutes=5)
    )
    query = (
        select(t.users.c.name, t.users.c.role, t.tokens.c.role, stale)
        .join(t.tokens)
        .where(t.tokens.c.digest == digest, t.tokens.c.name.is_(None) == is_session)
        .where(or_(t.tokens.c.expires_at.is_(None), t.tokens.c.expires_at > func.now()))
    )
    row = connection.execute(query).first()
    if row and row[3]:
        connection.execute(update(t.tokens).filter_by(digest=digest).values(used_at=func.now()))
    return (row[0], row[1], row[2]) if row else None


def list_tokens(connection: Connection, user: str | None, part: Slice = ALL) -> list[TokenRow]:
    """The newest first, and everybody's without a `user`."""
    query = select(*_TOKEN).join(t.users).where(t.tokens.c.name.is_not(None))
    query = query.where(t.users.c.name == user) if user else query
    rows = connection.execute(part.of(query.order_by(t.tokens.c.id.desc()))).mappings()
    return [TokenRow(**row) for row in rows]


def delete_token(connection: Connection, token: int, user: str | None) -> None:
    if token not in {row.id for row in list_tokens(connection, user)}:
        raise NotFound(f"there is no token {token}")
    connection.execute(delete(t.tokens).filter_by(id=token))


def end_session(connection: Connection, digest: str) -> None:
    connection.execute(delete(t.tokens).filter_by(digest=digest))


def end_sessions(connection: Connection, user: str) -> None:
    connection.execute(delete(t.tokens).filter_by(user_id=_user_id(connection, user), name=None))


def count_attempts(connection: Connection, name: str, address: str) -> list[int]:
    """Recent ones with this name from this address, from the address, and with the name."""
    named, from_there = t.login_attempts.c.name == name, t.login_attempts.c.address == address
    counts = (func.count().filter(each) for each in (and_(named, from_there), from_there, named))
    recent = t.login_attempts.c.time > func.now() - ATTEMPTS_WITHIN
    return list(connection.execute(select(*counts).where(recent)).one())


def note_attempt(connection: Connection, name: str, address: str) -> None:
    connection.execute(insert(t.login_attempts).values(name=name, address=address))


def forget_attempts(connection: Connection, **of: str) -> None:
    connection.execute(delete(t.login_attempts).filter_by(**of))


def prune_logins(connection: Connection) -> None:
    old = t.login_attempts.c.time < func.now() - ATTEMPTS_WITHIN
    connection.execute(delete(t.login_attempts).where(old))
    connection.execute(delete(t.tokens).where(t.tokens.c.expires_at < func.now()))


def record_change(connection: Connection, user: str, action: str, detail: str = "") -> None:
    texts = {"user": user, "action": action, "detail": detail}
    clean = {k: v.replace("\0", "").encode(errors="replace").decode() for k, v in texts.items()}
    connection.execute(insert(t.changes).values(clean))


def list_changes(connection: Connection, part: Slice = ALL) -> list[AuditRow]:
    query = part.of(select(t.changes).order_by(t.changes.c.id.desc()))
    return as_rows(AuditRow, connection.execute(query))


def _user_id(connection: Connection, name: str) -> int:
    if (id := connection.scalar(select(t.users.c.id).filter_by(name=name))) is None:
        raise NotFound(f"there is no user {name}")
    return int(id)
