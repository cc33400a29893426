"""Passwords, sessions and tokens. Only hashes of them are stored."""

import hashlib
import hmac
import secrets
import threading
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from pydantic import SecretStr

from app.model.accounts import (
    ROLES,
    Caller,
    IssuedToken,
    NewToken,
    NewUser,
    UserChange,
    UserRow,
    at_least,
)
from app.store import accounts as store
from app.store.database import Connection, Database, lock
from core.errors import BadInput, Forbidden, NotFound, TooManyAttempts, Unauthorized

SESSION_LASTS = timedelta(days=14)
_MOST_ATTEMPTS = (5, 30, 100)
"""For a name from one address, for an address, and for a name. The last is high, so that a
stranger cannot easily lock a user out."""
_hasher = PasswordHasher()
_hashing = threading.Semaphore(4)
"""Each hash takes 64 MB."""


def add_user(connection: Connection, user: NewUser) -> UserRow:
    lock(connection, "users")
    row = store.add_user(connection, user.name, user.role, _hash(user.password))
    _keep_an_administrator(connection)
    return row


def change_user(connection: Connection, name: str, change: UserChange) -> UserRow:
    """A new password ends the user's sessions."""
    lock(connection, "users")
    values: dict[str, str] = {"role": change.role} if change.role else {}
    if change.password:
        values["password_hash"] = _hash(change.password)
        store.end_sessions(connection, name)
        store.forget_attempts(connection, name=name)
    row = store.update_user(connection, name, **values)
    _keep_an_administrator(connection)
    return row


def remove_user(connection: Connection, name: str, may_be_the_last: bool = False) -> None:
    lock(connection, "users")
    store.delete_user(connection, name)
    if not may_be_the_last or store.has_users(connection):
        _keep_an_administrator(connection)


def check_password(database: Database, name: str, password: SecretStr, address: str) -> None:
    """The attempt is counted before it is judged, so that many at once do not slip through."""
    with database.transaction() as connection:
        lock(connection, "logins")
        counts = store.count_attempts(connection, name, address)
        if any(count >= most for count, most in zip(counts, _MOST_ATTEMPTS, strict=True)):
            raise TooManyAttempts("too many wrong passwords; try again in 15 minutes")
        store.note_attempt(connection, name, address)
        login = store.find_login(connection, name)
    try:
        with _hashing:  # An unknown name takes as long as a known one.
            _hasher.verify(login[1] if login else _decoy(), _bytes(password))
    except VerificationError:
        raise Unauthorized("the name or the password is wrong") from None
    with database.transaction() as connection:
        store.forget_attempts(connection, name=name, address=address)


def start_session(connection: Connection, name: str) -> Caller:
    session = secrets.token_urlsafe(32)
    store.add_token(connection, name, _digest(session), None, ROLES[-1], SESSION_LASTS)
    return identify(connection, session, is_session=True)


def end_session(connection: Connection, session: str) -> None:
    store.end_session(connection, _digest(session))


def issue_token(connection: Connection, user: str, wanted: NewToken) -> IssuedToken:
    if (login := store.find_login(connection, user)) is None:
        raise NotFound(f"there is no user {user}")
    if not at_least(login[0], wanted.role):
        raise Forbidden(f"a token cannot have a higher role than its owner, a {login[0]}")
    token = f"sw_{secrets.token_urlsafe(32)}"
    id = store.add_token(connection, user, _digest(token), wanted.name, wanted.role, None)
    row = next(row for row in store.list_tokens(connection, user) if row.id == id)
    return IssuedToken(**dict(row), token=token)


def identify(connection: Connection, secret: str, is_session: bool) -> Caller:
    """A token never outranks what its owner is now."""
    if found := store.use_token(connection, _digest(secret), is_session):
        name, *roles = found
        return Caller(name, min(roles, key=ROLES.index), secret if is_session else None)
    return Caller()


def csrf_token(session: str | None) -> str | None:
    return hmac.new(session.encode(), b"csrf", "sha256").hexdigest() if session else None


def _keep_an_administrator(connection: Connection) -> None:
    if not store.has_users(connection, "administrator"):
        raise BadInput("there must be an administrator")


def _hash(password: SecretStr) -> str:
    with _hashing:
        return _hasher.hash(_bytes(password))


def _bytes(password: SecretStr) -> bytes:
    return password.get_secret_value().encode(errors="surrogatepass")


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_bytes())
