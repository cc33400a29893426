"""What a release's API answered, and how today's answers may differ from it."""

import gzip
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

API = "/api/v1/"
_GROWING = ("audit",)
"""Logging in and restoring add to it."""
_RECORDS = ("audit", "groups", "limits", "tokens", "uploads", "users", "visits")
_RESULTS = ("channels", "epochs", "events", "hv", "local-events", "metrics", "noise", "waveforms")
_OF_A_FINDING = ("id", "station", "channels", "kind", "state", "simulated", "notes")
"""Newer rules may word, date and draw it differently."""
_JUDGED = {"kind"}
"""Of a curve: a flat one was called hard rock."""
_OF_A_DELIVERY = ("id", "title", "service", "created_at", "sent_at")


@dataclass(frozen=True)
class Release:
    """A folder that `make.py` wrote."""

    folder: Path

    @property
    def backup(self) -> Path:
        return self.folder / "backup.zip"

    @property
    def logins(self) -> dict[str, Any]:
        return json.loads((self.folder / "logins.json").read_text())

    @property
    def answers(self) -> dict[str, Any]:
        return json.loads(gzip.decompress((self.folder / "answers.json.gz").read_bytes()))

    def save(self, logins, answers):
        (self.folder / "logins.json").write_text(json.dumps(logins, indent=2) + "\n")
        packed = gzip.compress(json.dumps(answers, indent=0).encode(), mtime=0)
        (self.folder / "answers.json.gz").write_bytes(packed)


def log_in(client, logins, role):
    account = next(each for each in logins["accounts"] if each["role"] == role)
    login = {"name": account["name"], "password": account["password"]}
    response = client.post(f"{API}session", json=login)
    assert response.status_code == 201, response.text
    client.headers["X-CSRF-Token"] = response.json()["csrf_token"]
    return response.json()


def ask(client, addresses):
    responses = {address: client.get(API + address) for address in addresses}
    return {
        address: response.json() if response.is_success else f"status {response.status_code}"
        for address, response in responses.items()
    }


def differences(old, new, where="", growing=False):
    """Each value of `old` that `new` lacks or changes. With `growing`, lists may gain rows."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name in new:
                yield from differences(value, new[name], f"{where}.{name}", growing)
            else:
                yield f"{where}.{name} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{at}]", growing)
    elif isinstance(old, list) and isinstance(new, list) and growing and len(old) < len(new):
        rest = iter(new)
        for at, row in enumerate(old):
            if not any(not any(differences(row, each, growing=True)) for each in rest):
                yield f"{where}[{at}] is gone: {row!r:.200}"
                return
    elif isinstance(old, list) and isinstance(new, list):
        yield f"{where} had {len(old)} rows, and has {len(new)}"
    elif old != new:
        yield f"{where} was {old!r:.200}, and is {new!r:.200}"


def changed_on_opening(client, release):
    """Why a station has no status is worded on each request, and no release stored it."""
    old = release.answers
    for station in old["stations"]["items"]:
        if station["status"] == "unknown":
            del station["summary"], old[f"stations/{station['id']}"]["summary"]
    new = ask(client, old)
    return [
        difference
        for address in old
        for difference in differences(old[address], new[address], address, address in _GROWING)
    ]


def failed_logins(client, release):
    """It leaves the client logged in as the administrator."""
    logins, failures = release.logins, []
    client.cookies.clear()
    if client.get(f"{API}stations").status_code != 401:
        failures.append("no login is needed")
    token = logins["token"]
    bearer = {"Authorization": f"Bearer {token['secret']}"}
    caller = client.get(f"{API}session", headers=bearer).json()
    failures += differences({"name": token["user"], "role": token["role"]}, caller, "token")
    for role in ("viewer", "analyst", "administrator"):
        failures += differences({"role": role}, log_in(client, logins, role), role)
    return failures


def lost_in_a_pass(client, release, remeasured=False):
    """Of what analysts recorded, of past results, and of the notifications.

    What is `remeasured` by today's methods keeps its rows and picks, and not its last digits.
    """
    lasting = {}
    for address, answer in release.answers.items():
        subject = address.partition("?")[0].partition("/")[0]
        if address.startswith("findings/"):
            lasting[address] = _only(answer, _OF_A_FINDING)
        elif subject == "notifications":
            lasting[address] = {"items": [_only(row, _OF_A_DELIVERY) for row in answer["items"]]}
        elif subject == "tokens":
            lasting[address] = {
                "items": [_only(r, ("id", "user", "role")) for r in answer["items"]]
            }
        elif remeasured and subject == "metrics":
            lasting[address] = {"items": [_only(r, r.keys() - {"value"}) for r in answer["items"]]}
        elif subject == "metrics":  # An upload is measured again, with its sums in another order.
            rows = [row | {"value": pytest.approx(row["value"], 1e-12)} for row in answer["items"]]
            lasting[address] = {"items": rows}
        elif remeasured and address == "local-events/scores":
            lasting[address] = {"items": [_only(r, ("method", "phase")) for r in answer["items"]]}
        elif remeasured and address == "local-events":
            lasting[address] = {"items": list(map(_picks_of, answer["items"]))}
        elif address == "hv":
            lasting[address] = {"items": [_only(r, r.keys() - _JUDGED) for r in answer["items"]]}
        elif subject in _RECORDS + _RESULTS:
            lasting[address] = answer
    return list(differences(lasting, ask(client, lasting), growing=True))


def is_of_an_absent_archive(cause):
    return cause.startswith("source unreachable") or cause.endswith("is gone")


def _only(row, names):
    return {name: row[name] for name in names}


def _picks_of(event):
    names = ("id", "p_time", "s_time", "p_by", "s_by")
    return {"id": event["id"], "records": [_only(row, names) for row in event["records"]]}
