"""Small files in the forms that headsets and recorders export, each with what it must be read as."""

import json
import struct
from dataclasses import dataclass, field

import edfio
import numpy as np
from scipy.io import savemat

N = 400
NAMES = ["Fz", "Cz", "Pz", "Oz", "O1", "O2", "P3", "P4"]
EEG = np.random.default_rng(0).normal(0, 20, (N, 8)).round(2)
EPOCH = 1_700_000_000
KEPT = np.delete(np.arange(N), np.r_[100:103, 250:262])
"""The samples that a wireless link delivered."""
GAPS = [(0.4, 3), (1.0, 12)]


@dataclass
class Export:
    path: object
    sfreq: float
    brain: list | int
    samples: np.ndarray
    markers: list = field(default_factory=list)
    gaps: list = field(default_factory=list)


def write(path, rows, delimiter=","):
    lines = (row if isinstance(row, str) else delimiter.join(map(str, row)) for row in rows)
    path.write_text("\n".join(lines) + "\n")
    return path


def arrival(i, sfreq=250, packet=10):
    return (i // packet + 1) * packet / sfreq + i % packet * 2e-5


def clock(t):
    return f"09:{int(t // 60):02}:{t % 60:06.3f}"


def neurosity(folder):
    rows = [[i % 32, *EEG[i], "go" if i == 50 else "", EPOCH * 1000 + 4 * i] for i in KEPT]
    return Export(write(folder / "raw.csv", rows, ", "), 250, 8, EEG[KEPT], [(0.2, "go")], GAPS)


_ROWS = np.arange(5000)
PACKET_NUMBERS = {
    "muse": (_ROWS // 12 + 65_400) % 2**16,
    "ganglion": _ROWS // 2 % 100,
    "ganglion without motion": _ROWS // 2 % 100 + 100,
    "older ganglion": (_ROWS % 201 + 1) // 2,
    "older ganglion without motion": np.where(_ROWS % 201, (_ROWS % 201 + 1) // 2 + 100, 0),
}
"""Each sample's, as BrainFlow gives them."""


def brainflow(folder):
    rows = [[(i + 5) % 256, *EEG[i], *[0] * 13, EPOCH + arrival(i), 7 * (i == 300)] for i in KEPT]
    return Export(write(folder / "board.csv", rows, "\t"), 250, 8, EEG[KEPT], [(1.2, "7")], GAPS)


def old_openbci(folder):
    rows = [[i % 256, *EEG[i], 0.1, 0.0, 1.0, clock(arrival(i))] for i in KEPT]
    titles = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"]
    return Export(write(folder / "gui.txt", titles + rows, ", "), 250, 8, EEG[KEPT], [], GAPS)


def unicorn(folder, has_header=True):
    sensors = [f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    header = [
        *(f"EEG {i + 1}" for i in range(8)),
        *sensors,
        "Battery Level",
        "Counter",
        "Validation Indicator",
    ]
    rows = [header] * has_header + [[*EEG[i], *[0.5] * 6, 93.3, 7000 + i, 1] for i in KEPT]
    return Export(write(folder / "unicorn.csv", rows), 250, 8, EEG[KEPT], [], GAPS)


def bare_unicorn(folder):
    return unicorn(folder, has_header=False)


def emotiv(folder):
    header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{name}" for name in NAMES)]
    header += [
        "EEG.RawCq",
        "MarkerIndex",
        "MarkerValueInt",
        "CQ.Cz",
        "MOT.Q0",
        "FE.UpperFaceAction",
        "POW.Cz.BetaL",
    ]
    rows = [
        [EPOCH + i / 128, i % 128, 0, *EEG[i], 500, *([1, 22] if i == 64 else ["", ""]), 4]
        + ([0.3, "frown", 1.5] if i % 16 == 3 else ["", "", ""])
        for i in range(N)
    ]
    write(folder / "a.b_intervalMarker.csv", ["latency,duration,type,marker_value", "0.5,0,x,22", "2,0,y,23"])
    path = write(folder / "a.b.md.pm.bp.csv", ["title:a, sampling rate:eeg_128;mot_64, ", header, *rows])
    return Export(path, 128, NAMES, EEG, [(0.5, "22"), (2, "23")])


def old_emotiv(folder):
    labels = " ".join(["COUNTER", "INTERPOLATED", *NAMES, "RAW_CQ", "CQ_Cz", "GYROX", "MARKER"])
    rows = [[i % 129, 0, *EEG[i], 400, 4, 1650, 3 * (i == 64)] for i in range(N)]
    path = write(
        folder / "epoc.csv", [f"title:a, sampling:128, labels:{labels}, chan:14, units:emotiv", *rows]
    )
    return Export(path, 128, NAMES, EEG, [(0.5, "3")])


def mind_monitor(folder, step=1 / 256):
    sites = ["TP9", "AF7", "AF8", "TP10"]
    header = ["TimeStamp", *(f"{kind}_{site}" for kind in ("Alpha", "RAW", "HSI") for site in sites)]
    rows = [[f"2024-03-01 {clock(i * step)}", *[0.7] * 4, *EEG[i, :4], *[1] * 4, 1] for i in range(N)]
    rows[65:65] = [[f"2024-03-01 {clock(64 * step)}", *[""] * 13, "/muse/elements/blink"]] * 2
    path = write(folder / "muse.csv", [[*header, "HeadBandOn", "Elements"], *rows])
    return Export(path, 256, sites, EEG[:, :4], [(0.25, "/muse/elements/blink")] * 2)


def openvibe(folder):
    events = {128: ["768:769", "3.5:3.501", "0:1.25"]}
    rows = [[3 + i / 256, i // 32, *EEG[i], *events.get(i, [""] * 3)] for i in range(N)]
    header = ["Time:256Hz", "Epoch", *NAMES, "Event Id", "Event Date", "Event Duration"]
    return Export(write(folder / "ov.csv", [header, *rows]), 256, NAMES, EEG, [(0.5, "768"), (0.501, "769")])


def bcipy(folder):
    rows = [[i + 1, *EEG[i], 3.0, 1.0, 0, 812 + i / 300] for i in range(N)]
    header = ["timestamp", *NAMES, "CM", "X1", "TRG", "lsl_timestamp"]
    write(
        folder / "triggers.txt",
        ["starting_offset offset -812", "  nontarget 812.5", "Q target 813", "x system 1"],
    )
    path = write(folder / "raw_data.csv", ["daq_type,DSI-24", "sample_rate,300", header, *rows])
    return Export(path, 300, NAMES, EEG, [(0.5, "nontarget"), (1, "target")])


def dsi_streamer(folder):
    header = ["Time", *(f"{name}-LE" for name in NAMES), "Trigger", "Time_Offset", "ADC_Sequence", "Comments"]
    rows = [[f"{i / 300:.4f}", *EEG[i], 5 * (150 <= i < 160), 0, i % 256, ""] for i in range(N)]
    path = write(
        folder / "dsi.csv", ["# Mains_Frequency_(Hz) =,60", "# Sample_Frequency_(Hz) =,300", header, *rows]
    )
    return Export(path, 300, NAMES, EEG, [(0.5, "5")])


def neuroelectrics(folder):
    montage = [f"\tChannel {i}: {name}" for i, name in enumerate(NAMES, 1)]
    facts = ["Number of EEG channels: 8", "EEG sampling rate: 500 Samples/second", "EEG montage:"]
    write(folder / "nic.info", [*facts, *montage, "Accelerometer sampling rate: 100 Samples/second"])
    rows = [
        [*np.rint(EEG[i] * 1000).astype(int), 9, 9, 9800, 4 * (i == 100), EPOCH * 1000 + 2 * i]
        for i in range(N)
    ]
    return Export(write(folder / "nic.easy", rows, "\t"), 500, NAMES, EEG, [(0.2, "4")])


def referenced_edf(folder):
    labels = [f"EEG {name}-A1" for name in [*NAMES, "CM", "X2"]]
    columns = np.c_[EEG, EEG[:, :2]].T
    signals = [
        edfio.EdfSignal(c, 200, label=n, physical_dimension="uV")
        for n, c in zip(labels, columns, strict=True)
    ]
    counter = edfio.EdfSignal(np.r_[0:100, 103 : N + 3] % 128.0, 200, label="COUNTER")
    edfio.Edf([*signals, counter]).write(folder / "cap.edf")
    return Export(folder / "cap.edf", 200, NAMES, EEG, [], [(0.5, 3)])


def eeglab(folder, is_pair=False, trials=1):
    events = np.array(
        [(3.0, 51.0, 0.0), ("go", 101.5, 0.0)], [(key, "O") for key in ("type", "latency", "duration")]
    )
    fields = {"nbchan": 8.0, "trials": float(trials), "pnts": N / trials, "srate": 100.0, "xmin": 0.0}
    fields |= {"chanlocs": np.array([(name,) for name in NAMES], [("labels", "O")]), "event": events}
    if is_pair:
        EEG.astype("<f4").tofile(folder / "lab.fdt")
    fields["data"] = "lab.fdt" if is_pair else EEG.T.astype("f4")
    savemat(folder / "lab.set", {"EEG": fields} if is_pair else fields, appendmat=False)
    return Export(folder / "lab.set", 100, NAMES, EEG, [(0.5, "3"), (1.005, "go")])


def eeglab_pair(folder):
    return eeglab(folder, is_pair=True)


def neuroscan(folder, dtype="<i2", tail=b""):
    content, header = np.rint(EEG * 100).astype(dtype).tobytes(), bytearray(b"Version 3.0".ljust(900, b"\0"))
    start = 900 + 75 * 8
    struct.pack_into("<H4xH", header, 370, 8, 200)
    struct.pack_into("<i", header, 886, start + len(content + tail))
    struct.pack_into("<i", header, 864, N * bool(tail))
    for i, name in enumerate(NAMES):
        header += struct.pack("<10s9x2f32xf8xf", name.encode(), np.cos(i) * (i + 1), np.sin(i) * 9, 2.048, 1)
    event = struct.pack("<BiiHBBi11x", 2, 19, 0, 7, 0, 0, start + 101 * len(content) // N)
    (folder / "scan.cnt").write_bytes(header + content + tail + event)
    return Export(folder / "scan.cnt", 200, NAMES, EEG, [(0.5, "7")])


def shortened_neuroscan(folder):
    return neuroscan(folder, "<i4", tail=bytes(range(256)) * 3)


def run_together_edf(folder):
    """The second note lacks the zero before it. A label may still be a signed number."""
    signals = [
        edfio.EdfSignal(c, 200, label=n, physical_dimension="uV") for n, c in zip(NAMES, EEG.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(1.25, None, "left"), edfio.EdfAnnotation(0.5, None, "+1")]
    edfio.Edf(signals, annotations=notes).write(path := folder / "ward.edf")
    path.write_bytes(path.read_bytes().replace(b"\0+1.25\x14left\x14", b"+1.25\x14left\x14\0"))
    return Export(path, 200, NAMES, EEG, [(0.5, "+1"), (1.25, "left")])


def persyst(folder):
    np.rint(EEG * 100).astype("<i4").tofile(folder / "ward.dat")
    lines = [
        "[FileInfo]",
        r"File=D:\EEG\ward.dat",
        "SamplingRate=200",
        "Calibration=0.01",
        "WaveformCount=8",
        "DataType=7",
    ]
    lines += [
        "[Patient]",
        "BirthDate=",
        "TestDate=",
        "[Comments]",
        "1.25,0,0,65536,left, hard",
        "[ChannelMap]",
    ]
    lines += [f"{name}-Ref={i}" for i, name in enumerate(NAMES, 1)]
    return Export(write(folder / "ward.lay", lines), 200, NAMES, EEG, [(1.25, "left, hard")])


def opensignals(folder, sensors=("EEG", "EEG", "LUX"), sfreq=1000):
    labels = ["A1", "A2", "A3"]
    device = {
        "sensor": sensors,
        "label": labels,
        "column": ["nSeq", "I1", "O1", "O2", *labels],
        "sampling rate": sfreq,
    }
    titles = ["# OpenSignals Text File Format", f"# {json.dumps({'00:00': device})}", "# EndOfHeader"]
    rows = [[i % 16, 1, 0, 0, *EEG[i, :3], ""] for i in range(N)]
    return Export(write(folder / "plux.txt", titles + rows, "\t"), sfreq, labels[:2], EEG[:, :2], [])


def opensignals_armband(folder):
    return opensignals(folder, ("EMG", "EMGBITREV", "LUX"), 1250).path


def delsys(folder):
    rates = {"S1: ACC.X": ("1.25e+002", "g"), "S1: EMG": ("1.25e+003", "V"), "S2: EMG": ("1.25e+003", "V")}
    titles = [
        f"Label: {name} Sampling frequency: {rate} Unit: {unit}" for name, (rate, unit) in rates.items()
    ]
    rows = [
        [*([i / 125, 0.1] if i < N / 10 else ["", ""]), i / 1250, EEG[i, 0] / 1e6, i / 1250, EEG[i, 1] / 1e6]
        for i in range(N)
    ]
    return write(folder / "trigno.csv", [*titles, [cell for name in rates for cell in ("X[s]", name)], *rows])


def vicon(folder):
    titles = [
        "Devices,,,,",
        "1250,,,,",
        ",,Plate,Sensor 1,Sensor 2",
        "Frame,Sub Frame,Fz,EMG1,EMG2",
        ",,N,V,V",
    ]
    rows = [[1 + i // 10, i % 10, 700, *EEG[i, :2] / 1e6] for i in range(N)]
    return write(folder / "nexus.csv", titles + rows)


def wide_neuroscan(folder):
    return neuroscan(folder, "<i4")


EXPORTS = [
    *(shortened_neuroscan, run_together_edf, persyst, opensignals),
    *(neurosity, brainflow, old_openbci, unicorn, bare_unicorn, emotiv, old_emotiv, mind_monitor, openvibe),
    *(bcipy, dsi_streamer, neuroelectrics, referenced_edf, eeglab, eeglab_pair, neuroscan, wide_neuroscan),
]
