"""One SSVEP pipeline in bci-online and in its peers, each timed as `bci-online bench` times the service.

    pip install '.[peers]'
    python3 -m venv timeflux-env && timeflux-env/bin/pip install timeflux paho-mqtt
    python benchmarks/peers/run.py --timeflux timeflux-env/bin/python [--port MOSQUITTO]

Timeflux needs an environment of its own, for its old NumPy.
"""

import argparse
import json
import os
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
from pipeline import TARGETS, correlations

from bci_online.bench.compare import broker_on, time_command, time_service
from bci_online.bench.workload import prepare
from bci_online.io.secret import read_secret
from bci_online.methods.cca import canonical_correlations, orthonormal
from bci_online.methods.sinusoids import harmonics_of, sinusoids

HERE = Path(__file__).parent
CCA = """[decoders.ssvep]
kind = "ssvep"
method = "cca"
targets = { 13Hz = 13, 17Hz = 17, 21Hz = 21 }
hold = 0.001
"""


def check_same_scores(window):
    waves = sinusoids(harmonics_of(np.array([*TARGETS.values()]), 3), 250, 250).reshape(3, 6, 250)
    ours = canonical_correlations(window[None], orthonormal(waves))[0]
    np.testing.assert_allclose(correlations(window), ours, rtol=1e-5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="has ezmsg and MNE-LSL")
    parser.add_argument("--timeflux", help="a Python that has Timeflux")
    parser.add_argument("--port", type=int)
    parser.add_argument("--seconds", type=float, default=30)
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    commands = {
        "relay": [sys.executable, "-m", "bci_online.bench.relay"],
        "ezmsg": [options.python, HERE / "with_ezmsg.py"],
        "MNE-LSL": [options.python, HERE / "with_mne_lsl.py"],
    }
    for rate in (100, 1000) if options.timeflux else ():
        commands[f"Timeflux at {rate} Hz"] = [options.timeflux, HERE / "with_timeflux.py", rate]
    with tempfile.TemporaryDirectory() as folder, broker_on(options.port) as port:
        os.environ["BROKER_SECRET"] = read_secret(port) or ""  # the peers cannot import our package
        work = prepare(Path(folder), [], 8, 250)
        check_same_scores(work.lap.samples[:250])
        ours = time_service(work, port, options.seconds, loaded=False, tables=CCA)
        print(json.dumps({"row": "bci-online", **asdict(ours)}), flush=True)
        for name, command in commands.items():
            trip = time_command(work, port, options.seconds, *command)
            print(json.dumps({"row": name, **asdict(trip)}), flush=True)


if __name__ == "__main__":
    main()
