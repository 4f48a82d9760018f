import pytest
from samples import noise, spoiled, ssvep_run, steering

from bci_online.doctor import findings


def amiss(run, profile=None):
    found = [*findings.timing(run, 0.02, 0.3), *findings.signal(run), findings.fit(run, steering(), profile)]
    return {each.topic: f"{each.found} {each.advice}" for each in found if each.level != "ok"}


def test_a_sound_stream_needs_no_advice(profile):
    assert amiss(spoiled(ssvep_run(), "bunched", "offset"), profile) == {}


@pytest.mark.parametrize(
    ("fault", "topic", "words"),
    [
        ("volts", "unit", 'source.unit = "V"'),
        ("volts", "profile", "far smaller than in calibration"),
        ("nan", "loss", "% of samples are lost"),
        ("hidden-loss", "loss", "the stamps hide where"),
        ("gap", "jitter", "1 gap"),
        ("extra-channels", "channels", "'T10' is flat"),
        ("no-labels", "labels", "source.channels"),
        ("no-labels", "profile", "missing channels"),
    ],
)
def test_each_fault_is_named(profile, fault, topic, words):
    assert words in amiss(spoiled(ssvep_run(), fault), profile)[topic]


def test_a_wrong_nominal_rate_and_long_waits_are_named():
    run = noise(5)
    run.times[:] *= 250 / 256
    _, rate, _, delivery = findings.timing(run, 0.4, 0.3)
    assert (rate.level, rate.found) == ("warning", "256.00 Hz measured, 250 Hz nominal")
    assert "safety.silence" in delivery.advice
