"""Small files in each binary format."""

import struct

import edfio
import mne
import numpy as np

WAVE = 50 * np.sin(np.arange(400) / 5)


def write_edf(path, unit="uV", notes=((1.5, 2, "rest"),)):
    signal = edfio.EdfSignal(WAVE, 100, label="Cz", physical_dimension=unit)
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


def write_gdf(path, version=1, unit="uV"):
    """One channel of float32, in one record, and one event."""
    fixed = bytearray(256)
    fixed[:8] = b"GDF 1.25" if version == 1 else b"GDF 2.20"
    struct.pack_into("<q", fixed, 184, 512 if version == 1 else 2)
    struct.pack_into("<qIII", fixed, 236, 1, 4, 1, 1)
    if version == 1:
        scale = struct.pack("<8sddqq", unit.encode(), -1, 1, -1, 1)
        events = struct.pack("<BHBI", 1, 100, 0, 1)
    else:
        scale = struct.pack("<6xHdddd", {"uV": 4275, "mV": 4274, "V": 4256}[unit], -1, 1, -1, 1)
        events = struct.pack("<BHBf", 1, 1, 0, 100)
    channel = b"Cz".ljust(96) + scale + bytes(80) + struct.pack("<ii32x", len(WAVE), 16)
    path.write_bytes(fixed + channel + WAVE.astype("<f4").tobytes() + events + struct.pack("<IH", 151, 769))
    return path


def write_brainvision(path, marks=(), encoding="utf-8"):
    common = (
        f"[Common Infos]\nCodepage={'UTF-8' if encoding == 'utf-8' else 'ANSI'}\nDataFile={path.stem}.eeg\n"
    )
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={path.stem}.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=10000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Cz,,1,µV\n",
        encoding,
    )
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        + "".join(f"Mk{number}={mark}\n" for number, mark in enumerate(marks, 1)),
        encoding,
    )
    WAVE.astype("<f4").tofile(path.with_suffix(".eeg"))
    return path


def fif_raw():
    return mne.io.RawArray([WAVE * 1e-6], mne.create_info(["Cz"], 100, "eeg"), verbose="error")


def write_fif(path):
    fif_raw().save(path, verbose="error")
    return path


def write_bci2000(path, gains="2 0.033 0.5mV", names="2 Cz Right%20ear"):
    """Two channels that count from 0 and from 100, and a stimulus from the fifth sample."""
    rest = (
        "SourceCh= 2 StatevectorLen= 2 DataFormat= int16\r\n"
        "[ State Vector Definition ] \r\nRunning 1 0 0 0\r\nStimulusCode 8 0 0 1\r\n"
        "[ Parameter Definition ] \r\n"
        "Source float SamplingRate= 160Hz 256Hz 0.0 % // sample rate\r\n"
        f"Source floatlist SourceChGain= {gains} 0.003 % % // gain (A/D units -> muV)\r\n"
        "Source floatlist SourceChOffset= 2 0 100 0 % % // offset in A/D units\r\n"
        f"Source list ChannelNames= {names} % % % // names\r\n\r\n"
    )
    start = "BCI2000V= 1.1 HeaderLen= {:6d} "
    frames = [(i, 100 + i, 1 + 2 * 12 * (4 <= i < 7)) for i in range(10)]
    path.write_bytes(
        (start.format(len(start.format(0) + rest)) + rest).encode() + np.array(frames, "<i2").tobytes()
    )
    return path


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


BOUNDARY = chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))


def header(number, name, kind, sfreq, n_channels, value_type="double64", desc=""):
    text = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{n_channels}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><desc>{desc}</desc>"
        f"<channel_format>{value_type}</channel_format></info>"
    )
    return chunk(2, struct.pack("<I", number) + text.encode())


def sample(number, stamp, row):
    text = isinstance(row[0], str)
    values = bytes([1, len(row[0])]) + row[0].encode() if text else np.array(row, "<f8").tobytes()
    return chunk(3, struct.pack("<IBBBd", number, 1, 1, 8, stamp) + values)


def stream(number, name, kind, sfreq, stamps, rows, offset=0.0, desc=""):
    value_type = "string" if isinstance(rows[0][0], str) else "double64"
    content = header(number, name, kind, sfreq, len(rows[0]), value_type, desc)
    if offset is not None:
        content += chunk(4, struct.pack("<Idd", number, stamps[0], offset))
    return content + b"".join(sample(number, stamp, row) for stamp, row in zip(stamps, rows, strict=True))


def write_xdf(path):
    signal = stream(1, "amp", "EEG", 8, 100 + np.arange(6) / 8, np.arange(12.0).reshape(6, 2))
    path.write_bytes(b"XDF:" + signal + BOUNDARY + stream(2, "cues", "Markers", 0, [100.5], [["left"]]))
    return path
