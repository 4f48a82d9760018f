import re

import pytest
from samples import STEER, STEER_TOML

from bci_online import InputError, load_config
from bci_online.calibration.protocols import FOLDER
from bci_online.config.mqtt import Mqtt


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STEER_TOML + "windw = 2", "decoders.steer: unknown key 'windw'; did you mean 'window'?"),
        (STEER_TOML + "[sorce]", "unknown key 'sorce'; did you mean 'source'?"),
        (STEER_TOML + "step = 0", "decoders.steer.step"),
        (STEER_TOML + "step = nan", "decoders.steer.step"),
        (STEER_TOML + '[source]\nscope = "lan"', "source.scope"),
        (STEER_TOML + '[mqtt]\nprefix = "bci/#"', "mqtt.prefix"),
        (STEER_TOML.replace("steer", '"a/b"'), "'a/b' goes into an MQTT topic"),
        (STEER_TOML.replace('"ssvep"', '"sveep"'), "'p300', 'probe', 'ssvep', 'switch'"),
        ("version = 2" + STEER_TOML, "version"),
        ("[decoders.steer]", "must be a table with a kind"),
        ("", "decoders: Field required"),
        ("[decoders", "not valid TOML"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    path = tmp_path / "config.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=re.escape(cause)):
        load_config(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "config.toml"
    path.write_text("# µV" + STEER_TOML, encoding=encoding, newline="\r\n")
    assert load_config(path).decoders == load_config({"decoders": {"steer": STEER}}).decoders


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_every_protocol_loads_even_with_its_commented_keys(path, tmp_path):
    opened = tmp_path / path.name
    opened.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", path.read_text()))
    assert load_config(opened).decoders.keys() == load_config(path).decoders.keys()


def test_credentials_come_from_the_table_the_url_or_the_environment(monkeypatch):
    monkeypatch.setenv("BCI_ONLINE_MQTT_USERNAME", "env")
    monkeypatch.setenv("BCI_ONLINE_MQTT_PASSWORD", "env-secret")
    tables = [
        Mqtt(url="mqtt://127.0.0.1"),
        Mqtt(url="mqtt://url:url%40secret@127.0.0.1"),
        Mqtt(url="mqtt://url:url-secret@127.0.0.1", username="key", password="key-secret"),
    ]
    addresses = [table.address() for table in tables]
    assert [a.username for a in addresses] == ["env", "url", "key"]
    assert [a.password for a in addresses] == ["env-secret", "url@secret", "key-secret"]
    assert "secret" not in f"{tables} {addresses} {addresses[1]}"


@pytest.mark.parametrize(
    "url",
    [
        *("localhost:1883", "http://localhost", "mqtt://", "mqtt://me:secret@localhost:x"),
        "ssl://me:secret@localhost:8883",
    ],
)
def test_a_bad_url_is_refused_without_showing_its_password(url):
    with pytest.raises(InputError, match=r"mqtt\.url must look like") as raised:
        Mqtt(url=url).address()
    assert "secret" not in str(raised.value)
