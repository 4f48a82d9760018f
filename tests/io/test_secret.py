"""Where a password may go. Nothing here connects to anything."""

import pytest

from bci_online import load_config, run_actuator
from bci_online.actuator import client
from bci_online.cli.options import load_address
from bci_online.config.mqtt import Mqtt
from bci_online.errors import InputError
from bci_online.io.secret import new_secret, secret_folder, with_secret
from bci_online.service.broker import broker_for


def sent_to(url=None, **table):
    address = with_secret(Mqtt(url=url, **table).address())
    return address.host, address.password


def test_the_secret_goes_only_to_the_address_that_its_broker_holds():
    with new_secret(1883) as secret:
        for url in (None, "mqtt://127.0.0.1:1883", "mqtt://localhost", "mqtt://me@127.0.0.1"):
            assert sent_to(url) == ("127.0.0.1", secret)
        for url in ("127.0.0.1:1884", "127.0.0.2", "[::1]", "rig.invalid", "localhost.invalid"):
            assert sent_to(f"mqtt://{url}")[1] is None
        assert sent_to("mqtts://127.0.0.1:1883")[1] is None
        assert sent_to("mqtt://me:mine@127.0.0.1")[1] == "mine"


def test_the_secret_of_a_dead_broker_goes_nowhere():
    with new_secret(1883):
        left = {path: path.read_text() for path in secret_folder(1883).iterdir()}
    secret_folder(1883).mkdir()
    for path, text in left.items():
        path.write_text(text)
    assert sent_to("mqtt://127.0.0.1") == ("127.0.0.1", None)
    with pytest.raises(ConnectionError, match="no embedded broker of this user's"):
        sent_to()


@pytest.mark.parametrize("host", ["rig.invalid", "192.0.2.1", "[2001:db8::1]", "127.0.0.1.invalid"])
def test_a_password_goes_to_another_machine_in_clear_only_if_the_config_asks(host, monkeypatch):
    def refused(**table):
        with pytest.raises(InputError, match=r"in clear.*allow_clear_password") as raised:
            Mqtt(**table).address()
        return "s3cret" not in str(raised.value)

    assert Mqtt(url=f"mqtt://{host}").address().password is None
    assert refused(url=f"mqtt://me:s3cret@{host}") and refused(url=f"mqtt://me@{host}", password="s3cret")
    monkeypatch.setenv("BCI_ONLINE_MQTT_PASSWORD", "s3cret")
    assert refused(url=f"mqtt://me@{host}")
    assert Mqtt(url=f"mqtt://me@{host}", allow_clear_password=True).address().password == "s3cret"
    for url in (f"mqtts://{host}", "mqtt://LOCALHOST", "mqtt://127.0.0.2", "mqtt://[::1]"):
        assert Mqtt(url=url).address().password == "s3cret"


def test_the_service_the_commands_and_an_actuator_all_refuse(tmp_path, monkeypatch):
    url, path = "mqtt://me:s3cret@rig.invalid", tmp_path / "config.toml"
    path.write_text(f'mqtt.url = "{url}"\n[decoders.any]\nkind = "switch"\nevent = "any"')
    monkeypatch.delattr(client, "Link")
    for start in (
        lambda: broker_for(load_config(path)).__aenter__().send(None),
        lambda: load_address(path),
        lambda: run_actuator("chair", print, url=url),
    ):
        with pytest.raises(InputError, match="in clear"):
            start()
