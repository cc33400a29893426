"""Settings: `stationwatch.toml` in the workspace, overridden by `STATIONWATCH_*` variables."""

import logging
import os
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from croniter import croniter
from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import (
    BaseSettings,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from app.model.encodings import decode_text
from app.model.findings import Severity
from app.model.live import LiveLimits, stream_address
from app.model.methods import AnalysisSettings, Section, describe_invalid
from core.errors import BadInput

FILE_NAME = "stationwatch.toml"


def _known_to_apprise(urls: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
    for number, url in enumerate(urls, 1):
        import apprise

        logging.getLogger("apprise").setLevel(logging.CRITICAL)  # It would quote the address.
        if not apprise.Apprise().add(url.get_secret_value()):
            raise ValueError(f"address {number} is not one that Apprise knows, like mailto://")
    return urls


def _station_pattern(text: str) -> str:
    if not re.fullmatch(r"[\w?*+-]+(\.[\w?*+-]+)?", text):
        raise ValueError(f"{text!r} is not a network or station, like IU, IU.ANMO or IU.A*")
    return text.upper()


class Addresses(Section):
    urls: Annotated[tuple[SecretStr, ...], AfterValidator(_known_to_apprise)] = ()
    min_severity: Severity = "warning"
    digest: bool = True


class Recipient(Addresses):
    """Without `select` or `kinds`, of everything."""

    select: tuple[Annotated[str, AfterValidator(_station_pattern)], ...] = ()
    kinds: tuple[str, ...] = ()


class NotifySettings(Addresses):
    recipients: tuple[Recipient, ...] = ()

    @property
    def everyone(self) -> list[Recipient]:
        plain = Recipient.model_construct(
            **{name: getattr(self, name) for name in Addresses.model_fields}
        )
        return [each for each in (plain, *self.recipients) if each.urls]


class Login(Section):
    service: str
    """A data centre's name or address, or a SeedLink server's."""
    user: str | None = None
    password: SecretStr | None = None
    token: SecretStr | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.token and not (self.user and self.password):
            raise ValueError("give a user and a password, or a token")
        return self


class RateLimit(Section):
    """For all workers together, and all the services of one host."""

    service: str
    """A data centre's name or address."""
    per_second: float = Field(10.0, ge=0.02)
    per_minute: float | None = Field(None, ge=1)
    connections: int = Field(5, ge=1, le=5)


class FdsnSettings(Section):
    logins: tuple[Login, ...] = ()
    rate_limits: tuple[RateLimit, ...] = ()
    cache_gb: float = Field(20.0, gt=0)
    timeout_s: float = Field(120.0, gt=0)
    first_wait_s: float = Field(2.0, ge=0)
    """Before a request is repeated. It doubles each time."""


class LiveSettings(LiveLimits):
    logins: tuple[Login, ...] = ()

    @field_validator("logins")
    @classmethod
    def _suit_seedlink(cls, logins: tuple[Login, ...]) -> tuple[Login, ...]:
        for number, login in enumerate(logins, 1):
            try:
                stream_address(login.service)
            except BadInput as error:
                raise ValueError(f"login {number}: {error}") from None
            secrets = (each.get_secret_value() for each in (login.password, login.token) if each)
            if not all(
                re.fullmatch("[!-~]*", each.strip()) for each in (login.user or "", *secrets)
            ):
                raise ValueError(f"login {number}: SeedLink takes only ASCII without spaces")
        return logins


class AccessSettings(Section):
    public_reading: bool = False
    hosts: tuple[str, ...] = ()
    """Names that the server answers to, beside that of `base_url`."""


class MapSettings(Section):
    tiles: str | None = None
    credit: str = ""

    @field_validator("tiles")
    @classmethod
    def _is_pattern(cls, url: str | None) -> str | None:
        plain = re.fullmatch(r"https?://[\w.-]+(:\d+)?/[\w./{}?&=@%~+-]+", url or "", re.ASCII)
        if url and not (plain and all(f"{{{letter}}}" in url for letter in "zxy")):
            raise ValueError("give an address like https://tiles.example.org/{z}/{x}/{y}.png")
        return url or None

    @property
    def origin(self) -> str:
        return "/".join((self.tiles or "").split("/")[:3])


class JobSettings(Section):
    longest_s: int = Field(1800, ge=1, le=10**6)
    """For one unit of work, or one file of a scan."""
    memory_mb: int = Field(8000, ge=500)
    """Of one worker."""
    keep_days: int = Field(30, ge=1, le=10**4)
    overdue_hours: float = Field(6.0, gt=0, le=10**4)


class LogSettings(Section):
    format: Literal["auto", "text", "json"] = "auto"
    level: Literal["debug", "info", "warning", "error"] = "info"


class Settings(BaseSettings, AnalysisSettings):
    model_config = SettingsConfigDict(
        env_prefix="STATIONWATCH_",
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
    )

    database_url: SecretStr | None = None
    schedule: str = "0 2 * * *"
    workers: int | None = Field(None, ge=0)
    notify: NotifySettings = NotifySettings()
    fdsn: FdsnSettings = FdsnSettings()
    live: LiveSettings = LiveSettings()
    base_url: str | None = None
    access: AccessSettings = AccessSettings()
    map: MapSettings = MapSettings()
    jobs: JobSettings = JobSettings()
    log: LogSettings = LogSettings()

    @field_validator("base_url")
    @classmethod
    def _is_address(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w.~-]+)*/?", url, re.ASCII):
            raise ValueError("give an address like https://example.org/stationwatch")
        return url and url.rstrip("/")

    @property
    def prefix(self) -> str:
        """The path under which a proxy shows the server."""
        return urlsplit(self.base_url or "").path

    @field_validator("schedule")
    @classmethod
    def _is_cron(cls, schedule: str) -> str:
        if schedule != "off" and not croniter.is_valid(schedule, strict=True):
            raise ValueError(f'{schedule!r} is neither a cron line, like "0 2 * * *", nor "off"')
        return schedule

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings

    @property
    def analyses(self) -> AnalysisSettings:
        return AnalysisSettings(
            **{name: getattr(self, name) for name in AnalysisSettings.model_fields}
        )

    def worker_count(self, asked: int | None = None) -> int:
        """One process a core unless told otherwise."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return next(count for count in (asked, self.workers, cores, 1) if count is not None)


def load_settings(home: Path) -> Settings:
    file = home / FILE_NAME
    values: dict[str, Any] = {}
    try:
        if file.is_file():
            if (text := decode_text(file.read_bytes())) is None:
                raise BadInput(f"{file} cannot be read: it is not text; save it as UTF-8")
            values = tomllib.loads(text)
        return Settings(**values)
    except (tomllib.TOMLDecodeError, OSError, SettingsError) as error:
        raise BadInput(f"{file} cannot be read: {error}") from error
    except ValidationError as error:
        raise BadInput(
            f"bad setting in {file} or the environment: {describe_invalid(error)}"
        ) from error
