"""The alpha peak of closed eyes, the targets near it, and the simulated person's eyes."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from samples import noise, steering
from scipy.signal import hilbert, welch

from bci_online import read_recording
from bci_online.engine.blocks import BlockCutter, DecoderFeed
from bci_online.paradigms.shared.decoder import Run
from bci_online.paradigms.ssvep.alpha import (
    EYES_CLOSED,
    alpha_figures,
    alpha_peak,
    alpha_sentences,
    eyes_closed_spans,
)
from bci_online.signal.recording import Marker
from bci_online.simulation.person import Person

STEER = steering().decoders["steer"]
NOTHING = {"alpha_peak": None, "near_alpha": [], "instead": {}}


def cut(recording):
    layout = recording.layout
    cutter = BlockCutter(layout, {"": DecoderFeed(layout, layout.ch_names, STEER, None)})
    blocks = [block for chunk in recording.chunks() for _, block in cutter.push(*chunk)]
    return Run(recording.name, blocks, recording.markers)


def closed(run, start, seconds=15.0):
    return replace(run, markers=[Marker(start, EYES_CLOSED, seconds)])


def rhythm(hertz, sfreq=250.0):
    """Twenty seconds of noise, with a rhythm on one channel while the eyes are closed."""
    recording = noise(20, sfreq)
    recording.samples[:, 2] += 10 * np.sin(2 * np.pi * hertz * recording.times)
    return replace(recording, markers=(Marker(2, EYES_CLOSED, 15),))


def figures(targets, hertz=10.0, **layout):
    recording = rhythm(hertz)
    settings = steering(targets=targets).decoders["steer"]
    return alpha_figures(settings, replace(recording.layout, **layout), [cut(recording)])


@pytest.mark.parametrize(("hertz", "sfreq"), [(7.6, 64.0), (9.3, 250.0), (12.8, 1000.0)])
def test_the_peak_is_found(hertz, sfreq):
    recording = rhythm(hertz, sfreq)
    assert alpha_peak([cut(recording)], recording.layout) == pytest.approx(hertz, abs=0.11)


def test_there_is_no_peak_without_a_block_a_rhythm_or_enough_good_signal():
    recording = rhythm(10)
    run, layout = cut(recording), recording.layout
    spoiled = [replace(block, bad="artefact") if i % 15 == 0 else block for i, block in enumerate(run.blocks)]
    broken = [replace(block, restart=i % 15 == 0) for i, block in enumerate(run.blocks)]
    for each in (
        replace(run, markers=[]),
        closed(run, 2, seconds=4),
        replace(run, blocks=spoiled),
        replace(run, blocks=broken),
        closed(cut(noise(20)), 2),
        cut(rhythm(17)),
    ):
        assert alpha_figures(STEER, layout, [each]) == NOTHING


def test_a_block_with_no_duration_lasts_until_the_next_marker_or_as_usual():
    markers = [Marker(0, EYES_CLOSED), Marker(9, "end"), Marker(20, EYES_CLOSED), Marker(60, EYES_CLOSED, 30)]
    assert [(span.onset, span.end) for span in eyes_closed_spans(markers)] == [(0, 9), (20, 35), (60, 90)]


def test_a_target_of_that_name_is_not_taken_for_alpha():
    assert figures({EYES_CLOSED: 10.0}) == NOTHING


@pytest.mark.parametrize("mains", [None, 50.0, 60.0])
@pytest.mark.parametrize("peak", [9.4, 10.0, 10.6])
def test_targets_near_the_peak_get_frequencies_that_are_clear_of_everything(peak, mains):
    found = figures({"half": 5.0, "on": 10.0, "beside": 10.5, "far": 17.0}, peak, mains=mains)
    assert json.loads(json.dumps(found)) == found
    assert found["near_alpha"] == list(found["instead"]) == ["half", "on", "beside"]
    for hertz in found["instead"].values():
        assert 6 <= hertz < 0.49 * 60
        assert min(abs(i * hertz - j * peak) for i in (1, 2) for j in (1, 2)) > 2
        assert min(abs(i * hertz - line) for i in (1, 2, 3) for line in ([mains] if mains else [50, 60])) >= 1
    for one, other in combinations([17.0, *found["instead"].values()], 2):
        assert min(abs(i * one - j * other) for i in (1, 2, 3) for j in (1, 2, 3)) >= 0.25


def test_the_sentences_name_the_peak_the_targets_and_what_to_try():
    found = figures({"left": 10.0, "right": 17.0})
    peak, warning = alpha_sentences(found)
    assert "10.0 Hz" in peak
    assert "'left'" in warning and f"try {found['instead']['left']:g} Hz" in warning
    assert "No target is near" in alpha_sentences(figures({"right": 17.0}))[0]
    assert alpha_sentences({"trials": 24}) == alpha_sentences(NOTHING) == []


def test_a_crowded_screen_gets_a_warning_even_with_no_frequency_left():
    found = figures({str(hertz): hertz for hertz in np.arange(6, 24.1, 0.25).tolist()})
    assert "10.0" in found["near_alpha"] and found["instead"] == {}
    assert "no other frequency is free" in alpha_sentences(found)[1]


def test_fifteen_seconds_of_real_closed_eyes_give_the_peak_of_three_minutes(data):
    errors = []
    for path in sorted((data / "idle").glob("*.edf")):
        recording = read_recording(path)
        run, layout = cut(recording), recording.layout
        occipital = recording.samples[:, layout.indices(["O1", "O2"])]
        frequencies, power = welch(occipital, layout.sfreq, nperseg=layout.samples_in(4), axis=0)
        band = (frequencies >= 7) & (frequencies <= 14)
        tallest = frequencies[band][power[band].sum(axis=1).argmax()]
        peaks = [alpha_peak([closed(run, start)], layout) for start in range(0, 150, 15)]
        errors += [np.nan if peak is None else abs(peak - tallest) for peak in peaks]
    assert np.mean(np.isfinite(errors)) > 0.9
    assert np.nanmedian(errors) < 0.4
    assert np.nanpercentile(errors, 90) < 1.1


def test_the_simulated_person_closes_their_eyes():
    def record(focus):
        return Person([STEER]).record([(focus, 120.0)])

    def band(recording, channel, low, high):
        spectrum = np.fft.rfft(recording.samples[:, recording.layout.indices([channel])[0]])
        frequencies = np.fft.rfftfreq(len(recording.samples), 1 / recording.layout.sfreq)
        return np.fft.irfft(spectrum * ((frequencies > low) & (frequencies < high)))

    resting, shut = record("rest"), record(EYES_CLOSED)
    assert EYES_CLOSED not in Person([STEER]).labels
    assert alpha_peak([cut(shut)], shut.layout) == pytest.approx(10.2, abs=0.3)
    assert 3 < band(shut, "POz", 7, 13).std() / band(resting, "POz", 7, 13).std() < 5
    assert band(shut, "Fp1", 7, 13).std() < 1.2 * band(resting, "Fp1", 7, 13).std()
    assert band(shut, "Fp1", 0.5, 7).max() < band(resting, "Fp1", 0.5, 7).max() / 3, "no blinks"
    alpha, lag = hilbert(band(shut, "POz", 7, 13)), shut.layout.samples_in(1)
    assert np.abs(alpha).std() > 0.4 * np.abs(alpha).mean(), "it waxes and wanes"
    assert abs(np.vdot(alpha[:-lag], alpha[lag:])) < 0.3 * np.vdot(alpha, alpha).real, "its phase wanders"


def test_the_simulated_eyes_close_on_the_cue_and_leave_no_trace():
    cued, free = Person([STEER]), Person([STEER])
    cued.attending = free.attending = "17Hz"
    cued.see(EYES_CLOSED, 0.0)
    spectra = [np.abs(np.fft.rfft(person.samples(2500)[:, -2])) for person in (cued, free)]
    assert spectra[0][170] < spectra[1][170] / 5, "no response to the flicker"
    cued.cued_until = 0.0
    np.testing.assert_allclose(cued.samples(2500)[-250:], free.samples(2500)[-250:], atol=1e-6)
