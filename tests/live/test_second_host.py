"""An amplifier on another host, with our hostname and a clock 600 s ahead.

Both hosts are network namespaces that the test makes, joined by one cable and with no route out.
"""

import json
import os
import subprocess
import sys

import pytest
from rig import program

HOSTS = """
set -e
ip link set lo up
ip link add name near type veth peer name far
ip address add 192.0.2.1/24 broadcast + dev near
ip link set near up
ip route add 224.0.0.0/4 dev near
unshare --net --time --monotonic 600 --fork --kill-child sh -c '
  until ip link show far >/dev/null 2>&1; do sleep 0.05; done
  ip link set lo up; ip address add 192.0.2.2/24 broadcast + dev far; ip link set far up
  ip route add 224.0.0.0/4 dev far
  exec "$PYTHON" -c "$SENDER"' &
until [ "$(readlink /proc/$!/ns/net)" != "$(readlink /proc/$$/ns/net)" ]; do sleep 0.05; done
ip link set far netns $!
"$PYTHON" -c "$READER"
"""
SENDER = """
import time, numpy as np
from bci_online import Layout, Marker
from bci_online.io.lsl.outlet import Outlet
outlet = Outlet("far", Layout(10.0, ("clock",)), "network")
while not time.sleep(0.1):
    now = outlet.clock()
    outlet.push(np.array([[now]]), np.array([now]), [Marker(now, repr(now))])
"""
READER = """
import json
from bci_online.config.source import Source
from bci_online.io.lsl.discovery import choose_signal, visible_streams
from bci_online.io.lsl.inlet import Inlet
source = Source(scope="network")
while len(visible := visible_streams("network")) < 2:
    pass
inlet = Inlet(choose_signal(visible, source), source)
inlet.open(visible)
while not ((chunk := inlet.pull(1, 1.0)) and chunk.markers):
    pass
marker = chunk.markers[-1]
print(json.dumps([inlet.domain.name, chunk.raw[-1, 0] - chunk.stamps[-1], float(marker.label) - marker.t]))
"""


def test_its_signal_and_markers_come_on_our_clock(tmp_path):
    # Everything ends with the first process of its own namespace.
    words = [
        program("unshare"),
        "--map-root-user",
        "--net",
        "--pid",
        "--mount-proc",
        "--fork",
        "--kill-child",
    ]
    trial = [*words, "--time", program("ip"), "link", "add", "type", "veth"]
    if (tried := subprocess.run(trial, capture_output=True, text=True)).returncode:
        pytest.skip(f"needs network and time namespaces: {tried.stderr.strip()}")
    env = {key: value for key, value in os.environ.items() if key != "LSLAPICFG"}
    env |= {"PYTHON": sys.executable, "SENDER": SENDER, "READER": READER, "PATH": f"{env['PATH']}:/usr/sbin"}
    done = subprocess.run(
        [*words, "sh", "-c", HOSTS], env=env, cwd=tmp_path, capture_output=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == ["LSL", pytest.approx(600, abs=0.02), pytest.approx(600, abs=0.02)]
