"""People, their roles, and the record of what they changed."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field, SecretStr

from app.model.rows import Given, Row, Time

Role = Literal["viewer", "analyst", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each can do all that those before it can."""
Name = Annotated[
    str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.@+-]{0,79}$"), AfterValidator(str.lower)
]


def _long_enough(password: SecretStr) -> SecretStr:
    if not 10 <= len(password.get_secret_value()) <= 1000:
        raise ValueError("a password has from 10 to 1,000 characters")
    return password


Password = Annotated[SecretStr, AfterValidator(_long_enough)]


def at_least(role: Role | None, needed: Role) -> bool:
    return role is not None and ROLES.index(role) >= ROLES.index(needed)


@dataclass(frozen=True)
class Caller:
    name: str | None = None
    role: Role | None = None
    session: str | None = None
    """The cookie, if that is what proved the name."""

    @property
    def label(self) -> str:
        return self.name or "this computer"


class Login(Given):
    name: Name
    password: SecretStr


class NewUser(Given):
    name: Name
    role: Role
    password: Password


class UserChange(Given):
    role: Role | None = None
    password: Password | None = None


class PasswordChange(Given):
    old_password: SecretStr
    password: Password


class UserRow(Row):
    name: str
    role: Role
    created_at: Time


class SessionRow(Row):
    name: str | None
    """Null while there are no accounts."""
    role: Role
    csrf_token: str | None
    """A change that relies on the cookie sends this as `X-CSRF-Token`."""


class NewToken(Given):
    name: Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,80}$")]
    role: Role = "viewer"
    """No higher than its owner's."""


class TokenRow(Row):
    id: int
    user: str
    name: str
    role: Role
    created_at: Time
    used_at: Time | None


class IssuedToken(TokenRow):
    token: str
    """Shown this once. Send it as `Authorization: Bearer TOKEN`."""


class AuditRow(Row):
    time: Time
    user: str
    action: str
    detail: str
