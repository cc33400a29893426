"""Against a real SMTP server and an HTTP receiver, both on loopback."""

import socket
from concurrent.futures import ThreadPoolExecutor
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from app.jobs import notifications
from app.model.methods import validated
from app.settings import NotifySettings
from core.errors import BadInput
from tests.support.faults import add_station, write_day


class Mailbox:
    def __init__(self):
        self.mail = []

    async def handle_DATA(self, server, session, envelope):
        self.mail.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


@pytest.fixture
def smtp():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Controller(Mailbox(), hostname="127.0.0.1", port=port)
    server.start()
    yield (
        f"mailto://127.0.0.1:{port}?from=watch@example.org&to=duty@example.org",
        server.handler.mail,
    )
    server.stop()


def night(monitor, folder, number, gaps, settings):
    write_day(folder, number, gaps)
    monitor.computed()
    with ThreadPoolExecutor() as senders:
        list(
            senders.map(
                lambda _: notifications.send_notifications(
                    monitor.database, settings, "http://watch.example.org"
                ),
                range(3),
            )
        )


def test_opening_digest_and_recovery_arrive_once_each(monitor, tmp_path, smtp, hook):
    address, mail = smtp
    settings = NotifySettings(urls=[address, hook.url])
    add_station(monitor, tmp_path)
    for number, gaps in enumerate((3, 4, 0, 0)):
        night(monitor, tmp_path, number, gaps, settings)
    titles = [message["title"] for message in hook.received]
    assert titles == [message["Subject"] for message in mail]
    assert [title.partition(":")[0][:21] for title in titles] == [
        "[Stationwatch] XX.ONE",
        "[Stationwatch] Digest",
        "[Stationwatch] Recove",
    ]
    for body in (hook.received[0]["message"], mail[0].get_body(("plain",)).get_content()):
        assert "3 gaps" in body and "http://watch.example.org/findings/1" in body
    assert "secret" not in monitor.client.get("/api/v1/notifications").text


def test_a_delivery_is_retried_in_order_and_holds_up_no_other(
    monitor, tmp_path, smtp, hook, monkeypatch
):
    monkeypatch.setattr(notifications, "FIRST_WAIT_S", 0)
    address, mail = smtp
    settings = NotifySettings(urls=[hook.url, address], digest=False)
    add_station(monitor, tmp_path)
    hook.down = True
    night(monitor, tmp_path, 0, 3, settings)
    night(monitor, tmp_path, 1, 0, settings)
    assert (len(mail), hook.received) == (2, [])
    hook.down = False
    night(monitor, tmp_path, 2, 0, settings)
    assert [message["title"] for message in hook.received] == [
        message["Subject"] for message in mail
    ]
    assert max(row["attempts"] for row in monitor.items("notifications")) >= 3


def test_faults_of_the_past_and_mild_ones_send_nothing(monitor, tmp_path, hook):
    add_station(monitor, tmp_path)
    write_day(tmp_path, 0, 3)
    night(monitor, tmp_path, 1, 0, NotifySettings(urls=[hook.url], digest=False))
    night(
        monitor,
        tmp_path,
        2,
        3,
        NotifySettings(urls=[hook.url], digest=False, min_severity="critical"),
    )
    assert monitor.items("findings") and hook.received == []


def test_a_bad_address_is_refused_without_being_repeated():
    with pytest.raises(BadInput, match="address 1") as caught:
        validated(NotifySettings, urls=["pigeon://user:secret@loft"])
    assert "secret" not in str(caught.value)
