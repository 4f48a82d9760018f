"""The internals of other libraries that we rely on. If one fails after an upgrade, its cap must stay."""

import inspect

import mne
import numpy as np
from amqtt.broker import Broker
from edfio import Edf, EdfSignal


def test_amqtt_has_the_method_that_we_replace():
    found = inspect.signature(Broker._publish_retained_messages_for_subscription)
    assert list(found.parameters) == ["self", "subscription", "session"]


def test_mne_keeps_an_edf_header_s_units_and_what_it_made_of_them(tmp_path):
    signals = [EdfSignal(np.arange(100.0), 100, label=unit, physical_dimension=unit) for unit in ("mV", "nV")]
    Edf(signals).write(tmp_path / "a.edf")
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    assert raw._orig_units == {"mV": "mV", "nV": "nV"}
    assert list(raw._raw_extras[0]["units"]) == [1e-3, 1]
