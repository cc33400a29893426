import json
import logging
import re

import pytest
from argon2 import PasswordHasher
from fastapi.testclient import TestClient
from sqlalchemy import text

from app.cli.server import check_exposure, listen
from app.logs import configure_logging
from app.settings import LogSettings
from core.errors import Forbidden
from tests.support.faults import add_station, write_day
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML

PASSWORD = "correct horse battery"
ROLES = (None, "viewer", "analyst", "administrator")


def log_in(monitor, name, password=PASSWORD, status=201, **options):
    client = TestClient(monitor.app, base_url="http://localhost", follow_redirects=False, **options)
    response = client.post("/api/v1/session", json={"name": name, "password": password})
    assert response.status_code == status, response.text
    client.headers["X-CSRF-Token"] = response.json().get("csrf_token", "")
    return client


@pytest.fixture
def closed(monitor, monkeypatch):
    """Its client is the administrator's. Its passwords are hashed at Argon2's least cost."""
    monkeypatch.setattr("app.access.accounts._hasher", PasswordHasher(1, 8, 1))
    for role in ROLES[:0:-1]:
        monitor.send("POST", "users", {"name": role, "role": role, "password": PASSWORD})
        if role == "administrator":
            monitor.client = log_in(monitor, role)
    return monitor


def routes(app):
    """From the router itself, so that pages and whatever is added later are among them."""

    def walk(routes, prefix):
        for route in routes:
            if included := getattr(route, "original_router", None):
                yield from walk(included.routes, prefix + route.include_context.prefix)
            else:
                methods = getattr(route, "methods", None) or {"GET"}
                yield from ((method, prefix + route.path) for method in methods - {"HEAD"})

    return sorted(set(walk(app.routes, "")))


def needed(method, path):
    """The policy, said again."""
    if re.match("/(healthz|login|static)", path) or (method, path) == ("POST", "/api/v1/session"):
        return None
    if re.search("/(users|audit)", path):
        return "administrator"
    return "viewer" if method == "GET" or re.search("/(session|tokens|fdsnws)", path) else "analyst"


def is_refusal(response):
    return response.status_code in (401, 403) or "/login" in response.headers.get("location", "")


@pytest.mark.parametrize("role", ROLES)
def test_every_route_refuses_a_caller_without_the_right_and_no_other(closed, role):
    client = TestClient(closed.app, base_url="http://localhost", follow_redirects=False)
    if role:
        token = log_in(closed, role).post("/api/v1/tokens", json={"name": "t", "role": role})
        client.headers["Authorization"] = f"Bearer {token.json()['token']}"
    found = routes(closed.app)
    described = closed.client.get("/openapi.json").json()["paths"]
    assert {*described, "/", "/docs", "/users"} <= {path for _, path in found}
    for method, path in found:
        response = client.request(method, re.sub("{.*?}", "99", path))
        lacks_it = ROLES.index(role) < ROLES.index(needed(method, path))
        assert is_refusal(response) == lacks_it, (method, path)


def test_public_reading_shows_results_and_changes_nothing(closed):
    closed.configure(access={"public_reading": True})
    stranger = TestClient(closed.app, base_url="http://localhost", follow_redirects=False)
    private = (
        "/(users|audit|account|session|tokens|sources|uploads|jobs|notifications|corrections"
        "|incidents|prometheus|streams)"
    )
    for method, path in routes(closed.app):
        reads = method == "GET" or path.startswith("/fdsnws")
        closed_to_all = needed(method, path) and (not reads or re.search(private, path))
        response = stranger.request(method, re.sub("{.*?}", "99", path))
        assert is_refusal(response) == bool(closed_to_all), (method, path)
    assert is_refusal(stranger.get("/api/v1/users%0a"))


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "192.0.2.1"},
        {"X-Forwarded-For": "192.0.2.1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_without_accounts_only_this_computers_own_pages_are_served(monitor, headers):
    assert monitor.client.post("/api/v1/runs", headers=headers).status_code == 403
    assert monitor.items("runs") == []
    if not headers.keys() & {"Origin", "Sec-Fetch-Site"}:
        assert monitor.client.get("/api/v1/stations", headers=headers).status_code == 403


def test_it_is_not_published_without_an_administrator(monitor):
    class Everywhere:
        def getsockname(self):
            return "0.0.0.0", 8000

    with listen("127.0.0.1", 0) as loopback:
        assert not check_exposure(monitor.services, loopback)
        with pytest.raises(Forbidden, match="user add"):
            check_exposure(monitor.services, Everywhere())
        monitor.configure(base_url="https://example.org/watch")
        with pytest.raises(Forbidden):
            check_exposure(monitor.services, loopback)
        monitor.send("POST", "users", {"name": "a", "role": "viewer", "password": PASSWORD}, 422)
        monitor.send("POST", "users", {"name": "a", "role": "administrator", "password": PASSWORD})
        assert check_exposure(monitor.services, loopback)


def test_a_note_names_its_authors_account_and_a_viewer_judges_nothing(closed, tmp_path):
    add_station(closed, tmp_path)
    write_day(tmp_path, 0, gaps=4)
    closed.computed()
    change = {"ids": [1], "state": "acknowledged", "note": "the modem"}
    assert log_in(closed, "viewer").patch("/api/v1/findings", json=change).status_code == 403
    log_in(closed, "analyst").patch("/api/v1/findings", json=change).raise_for_status()
    assert [note["author"] for note in closed.get("findings/1")["notes"]] == [None, "analyst"]
    assert ", analyst</span>" in closed.client.get("/findings/1").text


def test_a_public_reader_of_an_empty_workspace_learns_no_path(closed):
    closed.configure(access={"public_reading": True})
    assert str(closed.home) in closed.client.get("/").text
    page = TestClient(closed.app, base_url="http://localhost").get("/").raise_for_status().text
    assert str(closed.home) not in page and 'href="/sources"' not in page


def test_a_cookie_alone_changes_nothing(closed):
    assert closed.client.post("/api/v1/runs", headers={"X-CSRF-Token": ""}).status_code == 403
    other = log_in(closed, "analyst").headers["X-CSRF-Token"]
    assert closed.client.post("/api/v1/runs", headers={"X-CSRF-Token": other}).status_code == 403
    assert closed.client.post("/api/v1/runs").status_code == 202
    assert "frame-ancestors 'none'" in closed.client.get("/").headers["content-security-policy"]


def test_sessions_and_tokens_end_when_they_should(closed):
    def role_of(**headers):
        stranger = TestClient(closed.app, base_url="http://localhost")
        return stranger.get("/api/v1/session", headers=headers).json().get("role")

    analyst = log_in(closed, "Analyst")
    assert (
        analyst.post("/api/v1/tokens", json={"name": "t", "role": "administrator"}).status_code
        == 403
    )
    token = analyst.post("/api/v1/tokens", json={"name": "t", "role": "analyst"}).json()
    bearer, cookie = (
        f"Bearer {token['token']}",
        f"stationwatch_session={analyst.cookies['stationwatch_session']}",
    )
    assert role_of(Authorization=bearer) == role_of(Cookie=cookie) == "analyst"
    assert log_in(closed, "viewer").delete(f"/api/v1/tokens/{token['id']}").status_code == 404
    closed.send("PATCH", "users/analyst", {"role": "viewer", "password": PASSWORD[::-1]})
    assert (role_of(Authorization=bearer), role_of(Cookie=cookie)) == ("viewer", None)
    closed.send("DELETE", f"tokens/{token['id']}")
    assert role_of(Authorization=bearer) is None
    closed.send("DELETE", "users/administrator", status=422)
    with closed.database.transaction() as connection:
        connection.execute(text("UPDATE tokens SET expires_at = now()"))
    closed.send("GET", "session", status=401)


def test_wrong_passwords_are_limited_without_locking_others_out(closed):
    for _ in range(5):
        log_in(closed, "viewer", "wrong", 401)
    log_in(closed, "viewer", status=429)
    log_in(closed, "analyst")
    log_in(closed, "viewer", client=("192.0.2.1", 1))


def test_changes_are_recorded_and_secrets_show_nowhere(closed, capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    configure_logging(LogSettings(format="json", level="debug"))
    closed.configure(
        database_url="postgresql://me:s3cret@localhost/db",
        notify={"urls": ["json://me:s3cret@localhost/"]},
        fdsn={"logins": [{"service": "USGS", "token": "s3cret"}]},
    )
    closed.add(OBSPY_DAY)
    token = closed.send("POST", "tokens", {"name": "script"})["token"]
    refusal = closed.send(
        "POST", "users", {"name": "x", "role": "viewer", "password": "s3cret"}, 422
    )
    closed.send("PATCH", "users/viewer", {"password": "s3cret" * 2})
    log_in(closed, "analyst").put("/api/v1/groups", json={"name": "g", "stations": "IU.ANMO"})
    latest = closed.items("audit")[0]
    assert (latest["user"], latest["action"]) == ("analyst", "PUT groups") and "IU.ANMO" in latest[
        "detail"
    ]
    log = capsys.readouterr().err
    assert json.loads(log.splitlines()[-1])["user"] == "analyst"
    pages = [closed.client.get(path).text for method, path in routes(closed.app) if method == "GET"]
    with closed.database.transaction() as connection:
        stored = [
            connection.execute(text(f"SELECT * FROM {t}")).all()
            for t in ("users", "tokens", "changes", "runs")
        ]
    everything = str([log, refusal, pages, stored])
    assert "$argon2id$" in str(stored) and "$argon2id$" not in str(pages)
    for secret in ("s3cret", PASSWORD, token, closed.client.cookies["stationwatch_session"]):
        assert secret not in everything


@pytest.mark.parametrize(
    "address", ["//elsewhere.example", "/\\elsewhere.example", "https://elsewhere.example"]
)
def test_a_login_leads_only_into_this_site(closed, address):
    assert closed.client.get("/login", params={"next": address}).headers["location"] == "/"


def test_behind_a_proxy_that_cuts_the_prefix_off(closed):
    closed.configure(base_url="https://example.org/watch/")
    closed.add(OBSPY_DAY, OBSPY_DAY_XML)
    assert closed.client.get("/stations/IU.ANMO").headers["location"].startswith("/watch/stations/")
    assert closed.get("users", limit=1)["next"].startswith(
        "https://example.org/watch/api/v1/users?"
    )
    assert "/watch/openapi.json" in closed.client.get("/docs").text
    assert closed.client.post("/api/v1/runs", headers={"Origin": "https://example.org"}).is_success
    login = closed.client.post("/api/v1/session", json={"name": "viewer", "password": PASSWORD})
    assert {"HttpOnly", "Secure", "Path=/watch", "SameSite=lax"} <= set(
        login.headers["set-cookie"].split("; ")
    )


def test_a_browser_logs_in_under_a_prefix(closed, visitor):
    closed.add(OBSPY_DAY, OBSPY_DAY_XML)
    closed.run()
    with closed.serving() as base:
        closed.configure(base_url=f"{base}/watch")
        for name, may_run in (("viewer", False), ("analyst", True)):
            page = visitor.open(f"{base}/watch", "/jobs")
            page.get_by_label("Name").fill(name)
            page.get_by_label("Password").fill(PASSWORD)
            visitor.press("Log in")
            assert page.url == f"{base}/watch/jobs"
            assert page.get_by_role("button", name="Run now").is_visible() == may_run
            visitor.follow(page.get_by_role("link", name="Today", exact=True))
            visitor.click_point(visitor.figure("Map").locator(".scatterlayer .point").last)
            assert page.url.startswith(f"{base}/watch/stations/IU.ANMO/")
            visitor.follow(page.get_by_role("link", name=name))
            page.get_by_label("What it is for").fill("a script")
            page.get_by_role("button", name="Make a token").click()
            assert "a script" in page.inner_text("#tokens table") and page.inner_text(
                "#token"
            ).startswith("sw_")
            visitor.press("Log out")
