"""Who is told of what. An address holds passwords, so only its digest is stored."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field

from app.findings.kinds import KINDS
from app.model.codes import matches_pattern
from app.model.findings import SEVERITIES, Severity
from app.model.live import STREAM_SUBJECT
from app.model.messages import INSTALLATION
from app.settings import NotifySettings, Recipient
from core.errors import BadInput


@dataclass(frozen=True)
class Target:
    url: str = field(repr=False)
    rules: list[Recipient] = field(repr=False)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.url.encode()).hexdigest()[:32]

    @property
    def service(self) -> str:
        return self.url.partition("://")[0]

    def wants(self, subject: str, kind: str, severity: Severity) -> bool:
        return any(
            SEVERITIES.index(severity) <= SEVERITIES.index(rule.min_severity)
            and follows(rule, subject, kind)
            for rule in self.rules
        )


def follows(rule: Recipient, subject: str, kind: str) -> bool:
    """A whole network's finding concerns each of its stations, and a stream's may concern any."""
    if kind == INSTALLATION:
        return kind in rule.kinds or not (rule.kinds or rule.select)
    selected = not rule.select or any(matches_pattern(subject, each) for each in rule.select)
    selected |= subject.startswith(STREAM_SUBJECT)
    return selected and (not rule.kinds or kind in rule.kinds)


def targets_of(settings: NotifySettings) -> list[Target]:
    """An address that several rules name is told once."""
    rules: dict[str, list[Recipient]] = defaultdict(list)
    for rule in settings.everyone:
        for url in rule.urls:
            rules[url.get_secret_value()].append(rule)
    return [Target(url, own) for url, own in rules.items()]


def check_recipients(settings: NotifySettings) -> None:
    known = sorted([*KINDS, INSTALLATION])
    for kind in (kind for rule in settings.recipients for kind in rule.kinds if kind not in known):
        raise BadInput(f"bad setting notify.recipients: {kind!r} is not one of {', '.join(known)}")
