import time
import uuid
from types import SimpleNamespace

import pytest
from rig import until
from samples import STEER, STEER_TOML, ssvep_run

from bci_online import load_config
from bci_online.config.source import Source
from bci_online.io.lsl.discovery import choose_signal, visible_streams
from bci_online.io.lsl.inlet import Inlet
from bci_online.io.lsl.library import load_lsl
from bci_online.io.lsl.outlet import Outlet
from bci_online.service.acquisition import Acquisition, Connected, Decoded, Interrupted, Samples


@pytest.mark.parametrize(("value_type", "marker_type"), [("int16", "int32"), ("float32", "string")])
def test_a_real_stream_in_unix_time_with_markers_that_start_later(value_type, marker_type):
    lsl, name = load_lsl(), uuid.uuid4().hex
    info = lsl.StreamInfo(name, "EEG", 2, 100, value_type, name)
    info.set_channel_labels(["Cz", "Oz"])
    info.set_channel_units("millivolts")
    signal = lsl.StreamOutlet(info)
    source, visible = Source(name=name, markers=f"{name}-cues"), visible_streams("machine")
    inlet = Inlet(choose_signal(visible, source), source)
    inlet.open(visible)
    markers = lsl.StreamOutlet(lsl.StreamInfo(f"{name}-cues", "Cues", 1, 0, marker_type, f"{name}-cues"))
    assert markers.wait_for_consumers(30)
    markers.push_sample([7 if marker_type == "int32" else b"7\xff"])

    def chunk_with_marker():
        signal.push_sample([1, -2], time.time())
        chunk = inlet.pull(1, 5.0)
        return chunk.markers and chunk

    chunk = until(chunk_with_marker)
    inlet.close()
    assert inlet.layout.ch_names == ("Cz", "Oz")
    assert (chunk.raw * inlet.microvolts).tolist() == [[1000, -2000]]
    assert chunk.markers[0].label == ("7" if marker_type == "int32" else "7\N{REPLACEMENT CHARACTER}")
    assert inlet.domain.name == "Unix"
    assert chunk.stamps[0] == pytest.approx(chunk.markers[0].t, abs=60)


class Heard:
    """The service's acquisition on a real outlet, which sends at once whatever it is given."""

    def __init__(self):
        name, self.news = uuid.uuid4().hex, []
        self.run = ssvep_run()
        self.outlet = Outlet(name, self.run.layout)
        config = load_config({"decoders": {"steer": STEER}, "source": {"name": name}})
        self.acquisition = Acquisition(config, None, self.news.append, None)
        self.acquisition.start()

    def count(self, kind):
        return sum(isinstance(each, kind) for each in self.news[:])

    def send(self, behind=0.0):
        """The batch of a step of signal whose true stamps are that many seconds old."""
        before = self.count(Samples)
        self.outlet.push(self.run.samples[:25], self.outlet.clock() - behind + self.run.times[:25] - 0.1)
        until(lambda: self.count(Samples) > before)
        return next(each for each in self.news[::-1] if isinstance(each, Samples))


@pytest.fixture
def heard():
    heard = Heard()
    until(lambda: heard.count(Connected))
    yield heard
    heard.acquisition.stop()
    heard.acquisition.join()


def test_a_stall_that_outlasts_the_connection_does_not_excuse_lateness(heard):
    began = heard.outlet.clock()
    assert heard.send() and {each.unfit for each in heard.news if isinstance(each, Decoded)} == {
        "checking the signal"
    }
    until(lambda: heard.count(Connected) > 1)
    stall = heard.outlet.clock() - began - 0.1
    late = heard.send(behind=stall).chunk
    assert late.arrived - late.due > stall - 1 > 1


def test_stamps_that_are_old_from_the_start_are_a_warning(heard):
    assert "the signal is late" in heard.send(behind=4.0).warnings[0]


def test_stamps_that_step_back_are_named_and_cost_nothing(heard):
    heard.send()
    batch = heard.send(behind=200_000)
    assert "jumped by -200,000" in batch.warnings[0] or "jumped by -199,999" in batch.warnings[0]
    assert abs(batch.chunk.stamps[-1] - batch.chunk.arrived) < 2


def test_lost_samples_show_in_the_status_and_to_the_doctor(rig):
    rig.mosquitto()
    config, seen = rig.config(STEER_TOML), rig.subscribe()
    rig.cli("run", "--config", config)
    rig.cli("simulate", "--config", config, "--fault", "lost-packets")
    until(lambda: "of samples are lost" in str(seen.status.get("warnings")))
    doctor = rig.cli("doctor", "--config", config, "--seconds", 8)  # long enough to hold a lost packet
    doctor.finish()
    assert any(line.startswith("warning  loss") for _, line in doctor.lines)


def test_a_computer_that_slept_drops_the_connection(heard, monkeypatch):
    heard.send()
    monkeypatch.setattr("bci_online.io.lsl.inlet.time", SimpleNamespace(time=lambda: time.time() + 600))
    until(lambda: heard.count(Interrupted))
    assert "slept for 600 s" in str(next(each for each in heard.news if isinstance(each, Interrupted)).error)


def test_a_wrong_rate_cannot_be_armed_and_fails_the_doctor(rig):
    rig.mosquitto()
    config, seen = rig.config(STEER_TOML), rig.subscribe()
    rig.cli("run", "--config", config)
    rig.cli("simulate", "--config", config, "--fault", "half-rate")
    words = "Hz, but the stream is declared as 250 Hz"
    until(lambda: words in seen.status.get("reason", ""), explain=lambda: seen.messages("status"))
    arm, doctor = rig.cli("arm", "--config", config), rig.cli("doctor", "--config", config, "--seconds", 2)
    assert arm.finish() != 0 and doctor.finish() == 1
    assert any(line.startswith("fault") and words in line for _, line in doctor.lines)
    assert {status["state"] for status in seen.messages("status")} == {"waiting"}
