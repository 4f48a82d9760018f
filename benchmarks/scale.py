"""How cost grows with the signal, its length and the number of rigs. It prints a JSON line for each row.

python benchmarks/scale.py [--only PART ...] [--port MOSQUITTO]    (`real` needs BCI_ONLINE_DATA)
"""

import argparse
import asyncio
import json
import os
import subprocess
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from multiprocessing import get_context
from pathlib import Path

import aiohttp
import numpy as np
from threadpoolctl import threadpool_limits

from bci_online import Engine, calibrate, decode, load_config, load_profile, read_recording
from bci_online.bench.compare import broker_on, time_service
from bci_online.bench.timing import COMMAND, running
from bci_online.bench.workload import all_kinds, prepare
from bci_online.io.lsl.library import LOOPBACK_ONLY
from bci_online.io.lsl.outlet import Outlet
from bci_online.service.decoder_order import by_urgency
from bci_online.service.warm_up import warm_up

SSVEP = {"kind": "ssvep", "targets": {"13Hz": 13, "17Hz": 17, "21Hz": 21}, "rest": "rest"}
ROW_COLUMN = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
REAL = {
    "ssvep/sub-03_run-1.edf": SSVEP,
    "switch/S001R05.edf": {"kind": "switch", "event": "T2"},
    "imagery/S001R04.edf": {"kind": "imagery", "classes": ["T1", "T2"], "rest": "T0"},
    "p300/s04_train.edf": {"kind": "p300", "symbols": ROW_COLUMN},
    "force/grip_train.csv": {"kind": "force", "features": "precomputed"},
}


def report(row, **figures):
    print(json.dumps({"row": row, **{key: round(value, 2) for key, value in figures.items()}}), flush=True)


def seconds(call, *arguments):
    start = time.process_time()
    call(*arguments)
    return time.process_time() - start


def megabytes(call, *arguments):
    tracemalloc.start()
    call(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def drain(config, run, profile):
    for _ in decode(config, run, profile):
        pass


def repeated(run, times):
    length = len(run.times) / run.layout.sfreq
    return replace(
        run,
        samples=np.tile(run.samples, (times, 1)),
        times=np.concatenate([run.times + i * length for i in range(times)]),
        markers=tuple(replace(m, t=m.t + i * length) for i in range(times) for m in run.markers),
    )


def real(_folder, _port):
    """A real recording of each paradigm, and the same ten times over."""
    for name, table in REAL.items():
        config = load_config({"decoders": {"main": table}})
        run = read_recording(Path(os.environ["BCI_ONLINE_DATA"], name))
        profile = calibrate(config, [run])
        drain(config, run, profile)
        fitting = {
            "calibrate_seconds": seconds(calibrate, config, [run]),
            "calibrate_mb": megabytes(calibrate, config, [run]),
        }
        for each in (run, repeated(run, 10)):
            report(
                f"{table['kind']}, {each.duration:.0f} s",
                times_real_time=each.duration / seconds(drain, config, each, profile),
                decode_mb=megabytes(drain, config, each, profile),
                **(fitting if each is run else {}),  # repeated signal would count once
            )


def signal(folder, _port):
    """The engine alone with one decoder of each kind, each on every channel."""
    for channels, rate in [
        *((n, 250) for n in (8, 64, 256)),
        *((n, 1000) for n in (8, 64, 256)),
        (8, 10_000),
        (64, 10_000),
    ]:
        lap = prepare(folder, all_kinds(), channels, rate).lap
        job = drain, load_config(folder / "decoders.toml"), lap, load_profile(folder / "me.profile")
        report(
            f"{channels} channels at {rate} Hz",
            core_percent=100 * min(seconds(*job) for _ in range(3)) / lap.duration,
        )


def spread(folder, _port):
    """In the service's order and at its pace: how long after the first decoder's step the last one ends."""
    lap = prepare(folder, all_kinds(), 64, 1000).lap
    config, profile = load_config(folder / "decoders.toml"), load_profile(folder / "me.profile")
    engine = Engine(by_urgency(config, warm_up(config, lap.layout, profile)), lap.layout, profile)
    spreads = []
    for samples, times in zip(np.split(lap.samples, 100), np.split(lap.times, 100), strict=True):
        markers = [marker for marker in lap.markers if times[0] <= marker.t < times[0] + 0.1]
        time.sleep(0.1)
        ends = [time.perf_counter() for _ in engine.steps(samples, times, markers)]
        spreads.append(1000 * (ends[-1] - ends[0]))
        engine.prepare()
    report(f"{len(config.decoders)} decoders", last_after_first_ms=np.median(spreads[30:]))


def rigs(folder, port):
    """Each rig has its own sender and its own service, with SSVEP on 8 channels."""
    work = prepare(folder, [], 8, 250)
    (folder / "lsl.cfg").write_text(LOOPBACK_ONLY.replace("[ports]", "[ports]\nPortRange = 96"))
    os.environ |= {"LSLAPICFG": str(folder / "lsl.cfg"), "OMP_NUM_THREADS": "1"}
    for n in (1, 8, 16, 24):
        with ProcessPoolExecutor(n, get_context("spawn")) as pool:
            trips = list(pool.map(one_rig, [work] * n, [port] * n))
        report(
            f"{n} rigs",
            median_ms=np.median([trip["median_ms"] for trip in trips]),
            worst_p99_ms=max(trip["p99_ms"] for trip in trips),
            unanswered=sum(max(trip["steps"] - trip["answered"], 0) for trip in trips),
            core_percent=sum(trip["core_percent"] for trip in trips),
            memory_mb=sum(trip["memory_mb"] for trip in trips),
        )


def one_rig(work, port):
    return asdict(time_service(work, port, 40, loaded=False))


def start(folder, port):
    """Seconds to `--help`, and from `run` until it reads a stream that is waiting. The median of five."""
    work, name = prepare(folder, [], 8, 250), f"start-{os.getpid()}"
    config = folder / "start.toml"
    config.write_text(f'{work.decoders}[source]\nname = "{name}"\n[mqtt]\nurl = "mqtt://127.0.0.1:{port}"')

    def until_help():
        began = time.monotonic()
        subprocess.run([*COMMAND, "--help"], capture_output=True, check=True)
        return time.monotonic() - began

    def until_reading():
        outlet, began = Outlet(name, work.lap.layout), time.monotonic()
        words = [*COMMAND, "run", "--config", config, "--profile", folder / "me.profile"]
        with running(words, stderr=subprocess.DEVNULL):
            assert outlet.wait_for_reader(60)
            return time.monotonic() - began

    report("start", **{f.__name__: np.median([f() for _ in range(5)]) for f in (until_help, until_reading)})


def first_demo(folder, _port):
    """Seconds from `demo`, with no kernel compiled yet, until the console, its signal, and motion."""

    async def until_signal(url):
        async with aiohttp.ClientSession() as session, session.ws_connect(f"{url}operator") as socket:
            async for message in socket:
                if any(message.json().get("signal", {}).get("points", ())):
                    return

    began, settings = time.monotonic(), os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    with running([*COMMAND, "demo", "--no-browser"], env=settings, stdout=subprocess.PIPE, text=True) as demo:
        url, page = (
            next(line.split()[1] for line in demo.stdout if line.startswith("Console")),
            time.monotonic(),
        )
        asyncio.run(until_signal(url))
        shown = time.monotonic()
        next(line for line in demo.stdout if "action forward" in line)
        report("first demo", page=page - began, signal=shown - began, moving=time.monotonic() - began)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, first_demo, rigs, signal, spread, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--port", type=int)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, broker_on(options.port) as used, threadpool_limits(1):
        for part in options.only:
            parts[part](Path(scratch), used)
