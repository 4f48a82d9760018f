import json
import os
import subprocess

import pytest
import trustme
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from rig import cli, output_of, program, until
from samples import STEER_TOML, ssvep_run, write_csv


@pytest.fixture(scope="module")
def calibrated(data, tmp_path_factory):
    """A real person's profile, their other run, and what `decode` makes of it."""
    folder = tmp_path_factory.mktemp("real")
    config, profile = folder / "config.toml", folder / "me.profile"
    config.write_text(STEER_TOML)
    train, test = (data / "ssvep" / f"sub-03_run-{run}.edf" for run in (1, 2))
    output_of("calibrate", "--config", config, "--out", profile, train)
    lines = output_of("decode", "--config", config, "--profile", profile, test).splitlines()
    assert len(lines) > 200
    return profile, test, [json.loads(line) for line in lines]


BENIGN = ["odd-labels", "extra-channels", "unix-milliseconds"]


@pytest.mark.parametrize(("broker", "faults"), [("embedded", []), ("mosquitto", BENIGN)])
def test_a_played_recording_gives_the_decisions_of_decode(rig, calibrated, broker, faults):
    profile, recording, expected = calibrated
    if broker == "mosquitto":
        rig.mosquitto()
    config = rig.config(STEER_TOML, mqtt=f"port = {rig.port}" if broker == "embedded" else None)
    service = rig.cli("run", "--config", config, "--profile", profile)
    seen = rig.subscribe()
    seen.await_state("waiting")
    options = ["--name", rig.stream, "--speed", 20, *(f"--fault={fault}" for fault in faults)]
    assert rig.cli("play", recording, *options).finish() == 0
    until(lambda: len(seen.messages("decision/steer")) >= len(expected), explain=lambda: service.log)
    service.terminate()
    assert service.finish() == 0
    seen.await_state("offline")

    live = seen.messages("decision/steer")
    start = live[0]["t"] - expected[0]["t"]
    assert [d | {"t": 0} for d in live] == [d | {"t": 0} for d in expected]
    assert [d["t"] - start for d in live] == pytest.approx([d["t"] for d in expected], abs=1e-4)
    assert "ready" in [status["state"] for status in seen.messages("status")]


def test_a_killed_service_goes_offline_and_takes_its_broker_along(rig):
    service = rig.cli("run", "--config", rig.config(STEER_TOML, mqtt=f"port = {rig.port}"))
    seen = rig.subscribe()
    seen.await_state("waiting")
    service.kill()
    seen.await_state("offline")
    assert service.finish() != 0  # which returns once the broker, too, has closed the pipes


def test_a_button_s_last_will_stops_it_at_any_qos_on_the_embedded_broker(rig):
    config = rig.config(STEER_TOML, mqtt=f"port = {rig.port}")
    service, seen = rig.cli("run", "--config", config), rig.subscribe()
    for qos in (1, 2, 0):
        seen.await_state("waiting")
        will = [
            "--will-topic",
            "bci/default/control",
            "--will-payload",
            '{"action":"estop"}',
            "--will-qos",
            qos,
        ]
        button = rig.subscribe(*will)
        button.await_state("waiting")
        until(lambda: "LSL" in seen.status["reason"], explain=lambda: service.log)
        button.kill()
        seen.await_state("stopped")
        assert cli("reset", "--config", config).returncode == 0
    assert [reply["action"] for reply in seen.messages("reply")].count("estop") == 3


def test_a_missing_stream_is_named_beside_those_that_are_visible(rig):
    other = f"other-{rig.stream}"
    rig.cli("play", write_csv(ssvep_run(), rig.folder / "run.csv"), "--name", other, "--wait", 300).expect(
        other
    )
    service = rig.cli("run", "--config", rig.config(STEER_TOML, mqtt="port = 0"))
    service.expect(f"no LSL signal stream with name '{rig.stream}'")
    assert other in service.log
    assert "source.scope" in service.log
    listed = {stream["name"]: stream for stream in json.loads(cli("streams", "--json").stdout)}
    assert (listed[other]["sfreq"], listed[other]["n_channels"]) == (250, 16)
    assert f"{other}-markers" in listed


def test_a_profile_that_does_not_fit_the_stream_is_refused(rig, profile):
    profile.save(rig.folder / "me.profile")
    rig.cli(
        "play", write_csv(ssvep_run(sfreq=100.0), rig.folder / "run.csv"), "--name", rig.stream, "--wait", 300
    )
    service = rig.cli("run", "--config", rig.config(STEER_TOML, mqtt="port = 0"), "--profile", "me.profile")
    assert service.finish() == 2
    assert "the profile is for 250 Hz, but the signal is at 100 Hz" in service.log


def test_the_doctor_reports_on_a_real_stream_and_broker(rig, profile):
    profile.save(rig.folder / "me.profile")
    rig.mosquitto()
    config = rig.config(STEER_TOML)
    rig.cli("simulate", "--config", config, "--fault", "unix-time", "--fault", "integers").expect("Simulated")
    doctor = rig.cli("doctor", "--config", config, "--profile", "me.profile", "--json")
    assert doctor.finish() == 0, doctor.lines
    found = {each["topic"]: each["found"] for each in json.loads(doctor.lines[0][1])}
    assert found["clock"] == "the stamps are in Unix time"
    assert found["rate"] == "250.00 Hz measured, 250 Hz nominal"
    assert found["profile"] == "the profile fits the stream"
    assert "answers in" in found["broker"]


def test_the_doctor_fails_with_no_stream_and_no_broker(rig):
    doctor = rig.cli("doctor", "--config", rig.config(STEER_TOML))
    assert doctor.finish() == 1
    assert [line.split()[1] for _, line in doctor.lines if line.startswith("fault")] == ["stream", "broker"]


def test_an_unreachable_broker_is_named(rig):
    service = rig.cli("run", "--config", rig.config(STEER_TOML))
    assert service.finish() == 2
    assert f"cannot connect to the MQTT broker at mqtt://127.0.0.1:{rig.port}" in service.log
    assert "Traceback" not in service.log


def test_tls_with_a_password_from_the_environment(rig):
    authority, folder = trustme.CA(), rig.folder
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "broker.pem")
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", folder / "passwords", "rig", "right"], check=True
    )
    rig.mosquitto("certfile broker.pem\nkeyfile broker.pem\npassword_file passwords")

    def service(password, trust):
        config = rig.config(
            STEER_TOML, f'url = "mqtts://rig@127.0.0.1:{rig.port}"\n{trust}', f"{password}.toml"
        )
        return rig.cli("run", "--config", config, env=os.environ | {"BCI_ONLINE_MQTT_PASSWORD": password})

    wrong, untrusted = service("wrong", 'ca_file = "ca.pem"'), service("unsent", "")
    assert (wrong.finish(), untrusted.finish()) == (2, 2)
    assert "check mqtt.username and the password" in wrong.log
    assert "certificate verify failed" in untrusted.log
    service("right", 'ca_file = "ca.pem"')
    rig.subscribe("--cafile", "ca.pem", "--insecure", "-u", "rig", "-P", "right").await_state("waiting")


def test_bench_times_the_relay_and_the_loaded_service():
    done = cli("bench", "--seconds", 1, "--loaded", "--json")
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["relay"]["answered"] > 0 and set(found["service"]["labels"]) == {"17Hz"}
    assert found["samples_lost"] == 0


def test_the_embedded_broker_drops_a_silent_client_and_says_whom_it_turns_away(rig):
    service = rig.cli("run", "--config", rig.config(STEER_TOML, mqtt=f"port = {rig.port}"))
    seen = rig.subscribe()
    seen.await_state("waiting")
    for version in ("mqttv31", "mqttv5"):
        rig.start(program("mosquitto_sub"), "-h", "127.0.0.1", "-p", rig.port, "-t", "x", "-V", version)
    service.expect("a client spoke MQTT 3.1,")
    service.expect("a client spoke MQTT 5,")
    button = Client(CallbackAPIVersion.VERSION2)  # with no loop running, it never pings
    button.will_set("bci/default/control", "estop")
    button.connect("127.0.0.1", rig.port, keepalive=1)
    seen.await_state("stopped")
    button.socket().close()
