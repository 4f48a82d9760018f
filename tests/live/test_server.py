"""Who may do what on the console's server. One service, which has no profile, answers all of these."""

import http.client
import re
import socket
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from live.pages import examine, show_stimuli, start
from playwright.sync_api import expect
from rig import Rig, participant_address, until
from samples import STEER_TOML

from bci_online.simulation.amplifier import Amplifier


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with closing(Rig(tmp_path_factory.mktemp("served"))) as rig:
        service, url, person = start(rig, STEER_TOML)
        yield SimpleNamespace(rig=rig, service=service, url=url, person=person, seen=rig.subscribe())


def test_the_participant_s_page_has_nothing_to_do_with_the_operator_s_token(served):
    service = served.service
    service.expect("Participant's page: ")
    console, page = re.findall(r"http://\S+", service.log)
    assert f"Console: {console}" in service.log and page == participant_address(console)
    token, own = (urlsplit(address).path.split("/")[1] for address in (console, page))

    def get(path):
        with closing(http.client.HTTPConnection(urlsplit(console).netloc)) as line:
            line.request("GET", path)
            answer = line.getresponse()
            return answer.status, answer.headers, answer.read().decode()

    for name in ("participant.html", "%70articipant.html", "participant.html?x", "stage"):
        status, headers, _ = get(f"/{token}/{name}")
        assert (status, headers["Location"]) == (403, None)
    assert get(f"/{token}/")[1]["Referrer-Policy"] == "no-referrer"
    [link] = re.findall(r'<a id="participant".*?>', get(f"/{token}/")[2])
    assert "noopener" in link
    assert get(f"/{own}/participant.html")[0] == 200
    for path in ("", "?x", "/", "/participant.html", "/participant.js", "/participant.html/", "/stage"):
        assert token not in "".join(map(str, get(f"/{own}{path}")))


def test_the_server_wants_its_token_host_and_origin(served):
    address = urlsplit(served.url)
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }

    def status(path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", address.port)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert address.hostname == "127.0.0.1"
    assert status(address.path) == 200
    assert status(address.path + "operator", Origin=f"http://{address.netloc}", **upgrade) == 101
    assert {status(path) for path in ("/", "/wrong/", "/wrong/console.js", "/wrong/report.html")} == {403}
    assert status("/wrong/operator", **upgrade) == 403
    assert status(address.path, Host=f"other.example:{address.port}") == 403
    assert status(address.path + "operator", Origin="http://other.example", **upgrade) == 403
    assert status(address.path + "../server.py") == 404


def test_a_browser_that_stops_reading_delays_nothing(served):
    address, seen, person = urlsplit(served.url), served.seen, served.person
    person.attending = "17Hz"
    with Amplifier(served.rig.stream, person), socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stuck.connect(("127.0.0.1", address.port))
        stuck.sendall(
            f"GET {address.path}operator HTTP/1.1\r\nHost: {address.netloc}\r\nConnection: Upgrade\r\n"
            f"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        assert b"101" in stuck.recv(20)
        until(lambda: len(seen.messages("decision/steer")) > 40)
        states = [status["state"] for status in seen.messages("status")]
        assert states[states.index("ready") :] == ["ready"]


def test_the_participants_address_can_only_show_and_stop(served, open_page):
    url = served.url
    console = open_page(url)
    expect(console.locator("#participant")).to_have_attribute("href", re.compile("participant.html"))
    own = console.locator("#participant").evaluate("(link) => link.href")
    assert urlsplit(url).path not in own

    page = show_stimuli(open_page, url)
    assert page.url == own
    paths = [
        "./",
        "console.html",
        "console.js",
        "report.html",
        "operator",
        "%6Fperator",
        "/" + own.split("/")[3],
    ]
    fetched = "(paths) => Promise.all(paths.map(async (path) => (await fetch(path)).status))"
    assert set(page.evaluate(fetched, paths)) == {403}
    examine(page, "participant-waiting")
    page.keyboard.press("Space")
    expect(page.locator("#confirmation")).to_contain_text("everything has stopped")
    examine(page, "participant-own-stop")
    expect(console.locator("#state")).to_contain_text("Stopped")
    page.evaluate(
        """async () => {
            const { connect } = await import("./link.js");
            let views = 0;
            await new Promise((done) => {
                const send = connect("stage", () => {
                    send({ type: "control", control: { action: "reset" } });
                    if (++views > 5) done();
                }, () => {});
            });
        }"""
    )
    assert "Stopped" in console.locator("#state").text_content()
    console.locator("#reset").click()
    expect(console.locator("#state")).not_to_contain_text("Stopped")
