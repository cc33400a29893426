import io
import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from types import SimpleNamespace

import obspy
import pytest

from app.model.sources import Piece
from app.settings import FdsnSettings
from app.sources.fdsn import logins
from app.sources.fdsn.client import Client
from app.sources.fdsn.logins import Restricted, is_private
from app.sources.fdsn.queries import fetch_waveforms
from core.errors import StationwatchError
from tests.support.fdsn import Centre
from tests.support.files import DAY, trace, white

USER, PASSWORD = "Qm4xTz81LpWv", "hV7-kd02Rn_c9Yb"
EIDA = "-----BEGIN PGP MESSAGE-----\n\nowGbwMvMwCG4Xq7Jz2Lk\n=Ab3d\n-----END PGP MESSAGE-----\n"
OPEN_GATE = SimpleNamespace(connection=lambda *_: nullcontext(), wait_turn=lambda *_: None)


@pytest.fixture
def centre(monkeypatch):
    monkeypatch.setattr(logins, "_passes", {})
    with Centre(
        obspy.Stream([trace(white(61), id=f"XX.ONE..BH{c}") for c in "ZN"])
    ).serving() as it:
        it.login, it.eida_token = (USER, PASSWORD), EIDA
        yield it


def channels(centre, **login):
    """That the login gets."""
    settings = FdsnSettings(first_wait_s=0, logins=[{"service": centre.url, **login}])
    client = Client(f"{centre.url}/fdsnws/dataselect/1", settings, OPEN_GATE)
    piece = Piece(client.url, ("XX.ONE..BHN", "XX.ONE..BHZ"), DAY.timestamp, DAY.timestamp + 60)
    answers = (obspy.read(io.BytesIO(answer)) for _, answer in fetch_waveforms(client, piece))
    return sorted(each.stats.channel for stream in answers for each in stream)


def methods(centre):
    return [asked.method for asked in centre.asked]


def test_a_password_goes_to_queryauth_and_a_bearer_token_to_query(centre):
    assert channels(centre, user=USER, password=PASSWORD) == ["BHN", "BHZ"]
    assert channels(centre, token=PASSWORD) == ["BHN", "BHZ"]
    assert methods(centre) == ["queryauth", "queryauth", "query"]


def test_a_queryauth_that_wants_a_password_does_not_turn_less_data_into_a_refusal(centre):
    centre.stream.pop()
    assert channels(centre, token=PASSWORD) == ["BHZ"]
    centre.stream.pop()
    assert channels(centre, token=PASSWORD) == []
    with pytest.raises(Restricted, match="check its login"):
        channels(centre, token="another")


@pytest.mark.parametrize("stranger", [(401,), (403,), (404,), (204,), (200, b""), "the vertical"])
def test_a_server_that_reads_a_bearer_token_only_at_queryauth_still_works(centre, stranger):
    centre.bearer_at, centre.stranger = "queryauth", stranger
    if stranger == "the vertical":
        centre.stream[0].write(public := io.BytesIO(), "MSEED")
        centre.stranger = 200, public.getvalue()
    else:
        with pytest.raises(Restricted):
            channels(centre, token="expired")
    assert channels(centre, token=PASSWORD) == ["BHN", "BHZ"]


def test_an_eida_token_is_exchanged_once_and_again_when_the_node_forgets(centre):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: channels(centre, token=EIDA), range(4)))
    assert answers == [["BHN", "BHZ"]] * 4
    assert methods(centre) == ["auth", *["queryauth"] * 8]
    centre.login = USER, "after-a-restart"
    assert channels(centre, token=EIDA) == ["BHN", "BHZ"]
    assert methods(centre).count("auth") == 2


@pytest.mark.parametrize(
    ("method", "answer", "cause"),
    [
        ("expired", None, r"restricted: .* refuses the EIDA token.*400: token is expired"),
        ("auth", (404,), "restricted: .* takes no EIDA token"),
        ("auth", (200, f"<p>{USER} {PASSWORD}".encode()), "without a user and a password"),
        ("auth", (201, f"{USER}:{PASSWORD}".encode()), "answers 201"),
        ("auth", (200, b"", {f"{USER} {PASSWORD} ": 1}), "garbled"),
        ("queryauth", (400, f"{USER} ({PASSWORD}) is barred".encode()), r"\*\) is barred"),
        ("queryauth", (200, b"", {f"{USER} {PASSWORD} ": 1}), "source unreachable"),
        ("queryauth", (401,), "check its login"),
    ],
)
def test_neither_an_eida_token_nor_its_password_shows(centre, caplog, method, answer, cause):
    centre.eida_token = "a newer one" if method == "expired" else EIDA
    centre.answer = lambda asked: asked.method == method and answer
    with caplog.at_level(logging.INFO), pytest.raises(StationwatchError, match=cause) as failure:
        channels(centre, token=EIDA)
    shown = f"{failure.getrepr(style='native')}{caplog.text}"
    assert not any(secret in shown for secret in (USER, PASSWORD, "owGbwMvMw"))


def test_where_an_eida_token_may_go():
    assert all(map(is_private, ("https://a/b", "http://127.0.0.1:80", "http://localhost/b")))
    assert not any(map(is_private, ("http://a/b", "http://localhost.a")))
