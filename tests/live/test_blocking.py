"""The service with its terminal stopped, and with a disk that never answers."""

import json
import os
import subprocess

import pytest
from rig import COMMAND, cli, until
from samples import STEER_TOML

from bci_online import load_config
from bci_online.simulation.amplifier import Amplifier
from bci_online.simulation.person import Person


def test_it_answers_and_exits_after_ctrl_s_and_with_a_profile_that_cannot_be_read(rig):
    termios = pytest.importorskip("termios")
    config = rig.config(STEER_TOML + "[console]\nenabled = false")
    (rig.folder / "people/Ann").mkdir(parents=True)
    os.mkfifo(rig.folder / "people/Ann/hung.profile")  # opening it never returns
    rig.mosquitto()
    seen, (keyboard, terminal) = rig.subscribe(), os.openpty()
    termios.tcflow(terminal, termios.TCOOFF)  # what Ctrl-S does
    service = subprocess.Popen([*COMMAND, "run", "--config", config], stdout=terminal, stderr=terminal)
    try:
        with Amplifier(rig.stream, Person(load_config(config).decoders.values())):
            seen.await_state("ready")
            use = json.dumps({"action": "use", "person": "Ann"})
            rig.publish("-m", use)
            assert "does not answer" in until(lambda: seen.messages("reply"))[0]["reason"]
            assert json.loads(cli("estop", "--config", config).stdout)["state"] == "stopped"
            service.terminate()
            assert service.wait(30) == 0
    finally:
        service.kill()
        service.wait()
        os.close(keyboard)
        os.close(terminal)
