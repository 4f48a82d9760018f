"""The compose file's services, run without Docker, and the example controller."""

import json
import os
import re
import select
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml
from rig import cli, is_listening, output_of, program, until

from bci_online.io.broker import free_port

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOT_ENV = dict(
    re.findall(r"(BCI_CONFIG|BCI_PROFILE)=(\S+)", (ROOT / "docs/deployment.md").read_text("utf-8"))
)
PASSWORDS = {user: f"{user} $ecret" for user in ("service", "operator", "actuator")}


@pytest.fixture(scope="module")
def simulated_profile(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / DOT_ENV["BCI_PROFILE"]
    words = "simulate", "--config", ROOT / "deploy/rig/demo.toml", "--save-profile", path
    output_of(*words)
    assert "exists already" in cli(*words).stderr
    return path


@pytest.fixture
def guarded(rig, simulated_profile):
    """The shipped start script, config and access list. Only the listener changes, to stay on loopback."""
    with tempfile.TemporaryDirectory() as folder:
        shipped = Path(shutil.copytree(ROOT / "deploy" / "mosquitto", rig.folder / "mosquitto"))
        text = (shipped / "mosquitto.conf").read_text()
        for listed, port in ((11883, rig.port), (1883, free_port())):
            text, n = re.subn(rf"(?m)^listener {listed}$", f"listener {port} 127.0.0.1", text)
            assert n == 1
        (shipped / "mosquitto.conf").write_text(text)
        env = os.environ | {f"{user.upper()}_PASSWORD": secret for user, secret in PASSWORDS.items()}
        env["PATH"] += os.pathsep + str(Path(program("mosquitto")).parent)
        broker = rig.start("sh", shipped / "start.sh", env=env, cwd=folder)
        until(lambda: is_listening(rig.port), explain=lambda: broker.log)
        config = (ROOT / "deploy" / "rig" / "demo.toml").read_text().replace(":11883", f":{rig.port}")
        (rig.folder / "demo.toml").write_text(config.replace("simulated-person", rig.stream))
        shutil.copy(simulated_profile, rig.folder)
        yield rig


def login(user, password=None):
    return os.environ | {
        "BCI_ONLINE_MQTT_USERNAME": user,
        "BCI_ONLINE_MQTT_PASSWORD": password or PASSWORDS[user],
    }


def compose(rig, name):
    """Start a service of the compose file, as in a new container, where only /rig is left from before."""
    service = COMPOSE["services"][name]
    given = service.get("environment", {})
    env = login(user) if (user := given.get("BCI_ONLINE_MQTT_USERNAME")) else dict(os.environ)
    state = given.get("XDG_STATE_HOME", "")
    is_kept = state.startswith("/rig/")
    env["XDG_STATE_HOME"] = f"{rig.folder}{state[4:]}" if is_kept else tempfile.mkdtemp(dir=rig.folder)
    words = subprocess.check_output(["sh", "-c", f"echo {service['command']}"], env=DOT_ENV, text=True)
    return rig.cli(*words.split(), env=env)


def await_chair(seen):
    until(lambda: seen.status["state"] == "ready" and seen.status.get("actuators") == {"chair": True})


def test_only_an_operator_can_arm_and_only_the_service_can_command(guarded):
    rig = guarded
    service, _, chair = (compose(rig, name) for name in ("service", "person", "chair"))
    seen = rig.subscribe("-u", "operator", "-P", PASSWORDS["operator"])
    await_chair(seen)

    def arm(env):
        return rig.cli("arm", "--config", "demo.toml", env=env)

    attempts = [arm(env) for env in (login("operator", "wrong"), None, login("actuator"), login("service"))]
    assert [attempt.finish() for attempt in attempts] == [2, 2, 1, 1]
    assert "password" in attempts[0].log
    for user in ("operator", "actuator"):
        words = ["-h", "127.0.0.1", "-p", rig.port, "-u", user, "-P", PASSWORDS[user], "-q", 1]
        rig.start(
            program("mosquitto_pub"), *words, "-t", "bci/default/command/chair", "-m", '"forged"'
        ).finish()
    assert seen.messages("control") == []

    seen.await_state("ready")
    assert arm(login("operator")).finish() == 0
    until(lambda: any(json.loads(line)["action"] != "stop" for _, line in chair.lines[:]))
    assert "forged" not in seen.messages("command/chair")

    as_service = rig.subscribe("-u", "service", "-P", PASSWORDS["service"])
    until(lambda: as_service.messages("command/chair"))  # by which it would notice a second service
    assert rig.cli("estop", "--config", "demo.toml", env=login("operator")).finish() == 0
    service.terminate()
    seen.await_state("offline")
    compose(rig, "service")
    seen.await_state("stopped")


def test_the_serial_example_on_a_pseudo_terminal(guarded):
    rig, (ours, theirs) = guarded, pytest.importorskip("pty").openpty()
    example = [ROOT / "examples" / "serial_controller.py", os.ttyname(theirs), f"mqtt://127.0.0.1:{rig.port}"]
    rig.start(sys.executable, *example, env=login("actuator"))
    service, _ = compose(rig, "service"), compose(rig, "person")
    await_chair(rig.subscribe("-u", "operator", "-P", PASSWORDS["operator"]))
    assert rig.cli("arm", "--config", "demo.toml", env=login("operator")).finish() == 0

    def last_letter():
        return os.read(ours, 1000)[-1:] if select.select([ours], [], [], 0)[0] else b""

    until(lambda: last_letter() == b"F")
    service.kill()
    until(lambda: last_letter() == b"S")
    os.close(ours)
    os.close(theirs)
