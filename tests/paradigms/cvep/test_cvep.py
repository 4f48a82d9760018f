from dataclasses import replace
from functools import cache
from random import Random

import numpy as np
import pytest

from bci_online import InputError, Layout, Marker, calibrate, decode, evaluate, load_config, read_recording
from bci_online.calibration.cues import schedule
from bci_online.methods.codes import gold, m_sequences
from bci_online.methods.reconvolution import Fit, events
from bci_online.paradigms.cvep.decoder import CvepDecoder
from bci_online.paradigms.cvep.noise import Noise, autocovariance
from bci_online.paradigms.shared.cues import Cue
from bci_online.paradigms.shared.spelling import prior_marker
from bci_online.report.contents import write_calibration_report
from bci_online.simulation.person import Person


def keys(**table):
    return load_config({"decoders": {"k": {"kind": "cvep"} | table}, "protocol": {"k": {"trials": 6}}})


def rehearsal(config, cues, seed=1):
    return Person(config.decoders.values(), seed=seed).rehearse(cues)


@cache
def fitted(**table):
    return calibrate(keys(**table), [rehearsal(keys(**table), schedule(keys(**table), Random(0)), 0)])


def looks(*codes, seconds=3.0, marks=()):
    return [Cue(None, 1.0, seconds, ((0.0, f"code/{code}"), *marks)) for code in codes]


def blind(run):
    return replace(
        run, markers=tuple(replace(m, label="code") if "code/" in m.label else m for m in run.markers)
    )


def decided(run, config=None, profile=None):
    return [e for e in decode(config or keys(), run, profile or fitted()) if e.type == "decision"]


@pytest.mark.parametrize("n", [63, 100, 200])
def test_gold_codes_stay_within_golds_bound_at_every_shift(n):
    spectra = np.fft.fft(1.0 - 2 * gold(n)[:20, ::2])
    length = spectra.shape[1]
    correlations = np.fft.ifft(spectra[:, None] * spectra.conj()).real.round()
    assert set(correlations.ravel()) - {length} <= {
        -1,
        *(s * 2 ** (length.bit_length() // 2 + 1) - 1 for s in (1, -1)),
    }


def test_extra_keys_lengthen_no_code_and_keep_the_bound():
    codes = gold(90, n_extras=30)
    np.testing.assert_array_equal(codes[:60], gold(60))
    spectra = np.fft.fft(1.0 - 2 * codes[:, ::2])
    correlations = np.fft.ifft(spectra[:, None] * spectra.conj()).real.round()
    assert (correlations == 63).sum() == 90 and np.abs(correlations[correlations < 63]).max() == 17


def test_shifted_m_sequences_are_all_but_uncorrelated():
    codes = 1.0 - 2 * m_sequences(40)
    assert set((codes @ codes.T).ravel()) == {-1, 255}


def test_templates_are_the_convolution_of_the_edges_with_their_responses():
    kernels, happened = (
        np.random.default_rng(0).normal(size=(9, 4, 2)),
        events(np.array([[1, 0, 1, 1, 0, 0]]), 2),
    )
    assert [np.flatnonzero(row).tolist() for row in happened[0].T] == [[0, 4], [2, 8], [0], [0]]
    direct = sum(np.convolve(happened[0, :, e], kernels[:, e, 1])[:12] for e in range(4))
    np.testing.assert_allclose(Fit(None, kernels).templates(happened)[0, :, 1], direct, atol=1e-12)


@pytest.mark.parametrize("table", [{}, {"family": "m-sequence"}, {"frame_rate": 72}], ids=str)
def test_six_trials_serve_codes_that_were_never_shown_with_one_early_decision_each(table):
    run = blind(rehearsal(keys(**table), looks(*range(0, 32, 3))))
    made = decided(run, keys(**table), fitted(**table))
    assert [d.label for d in made] == [str(code) for code in range(0, 32, 3)]
    assert max(d.t - m.t for d, m in zip(made, run.markers, strict=True)) < 2


def test_nothing_is_typed_for_a_person_who_looks_away_or_after_the_trial_has_ended():
    assert decided(rehearsal(keys(), [Cue(None, 1.0, 8.0, ((0.0, "code"),))] * 8)) == []
    run = rehearsal(keys(), looks(3))
    [start] = run.markers
    assert decided(replace(run, markers=(replace(start, duration=0.2),))) == []
    assert decided(replace(run, markers=(Marker(start.t, "code"), Marker(start.t + 0.2, "other")))) == []
    assert len(decided(replace(run, markers=(start, Marker(start.t + 0.2, "other"))))) == 1


def test_it_refits_itself_on_the_electrodes_that_are_left():
    fit = fitted().decoders["k"]
    decoder = CvepDecoder("k", keys().decoders["k"], Layout(fitted().sfreq, fit.channels), fit.model)
    lost = np.eye(len(fit.channels))[:, [fit.channels.index("Oz")]]
    oz = lost[fit.model.arrays["picks"]]

    def weight_of_oz():
        decoder.prepare()
        return np.linalg.norm(decoder._learner.templates.fit.whitener[0].reshape(-1, len(oz)) @ oz)

    before = weight_of_oz()
    decoder.ignore(lost)
    assert weight_of_oz() < before / 5


def test_after_idle_rounds_a_look_takes_longer_and_still_chooses_its_key():
    run = blind(rehearsal(keys(), [Cue(None, 0.2, 1.5, ((0.0, "code"),))] * 6 + looks(5)))
    [doubted], [fresh] = decided(run), decided(replace(run, markers=run.markers[-1:]))
    assert doubted.label == fresh.label == "5" and fresh.t < doubted.t < fresh.t + 1


def noise_after(signal):
    """The noise, its last weighted step and its precision, for templates that are a rhythm near 10 Hz."""
    phases = np.arange(4)[:, None] * np.pi / 2 + np.arange(120) * np.pi / 6
    noise = Noise(signal.shape[1], autocovariance(np.sin(phases)[..., None], 120), 120)
    return noise, *[noise.weigh(step, np.ones(12, bool)) for step in np.split(signal, len(signal) // 12)][-1]


def test_a_rhythm_in_the_band_of_the_response_calls_for_more_evidence_and_others_do_not():
    t, white = np.arange(960)[:, None] / 120, np.random.default_rng(0).normal(size=(960, 2))
    alpha, fast = (noise_after(white + np.sin(2 * np.pi * hertz * t) * [1, 0])[0] for hertz in (10, 40))
    assert alpha.excess > 4 and fast.excess == 1


def test_a_loose_lead_is_cancelled_with_the_components_that_hold_no_response():
    rng = np.random.default_rng(0)
    white = rng.normal(size=(240, 2))
    _, weighted, precision = noise_after(white + 30 * rng.normal(size=(240, 1)))
    assert (weighted / precision).std() < 3


def test_it_learns_nothing_from_after_a_decision():
    run = blind(rehearsal(keys(), looks(1, 2, 3)))
    first, *later = decided(run)
    samples = run.samples.copy()
    samples[(run.times > first.t) & (run.times < run.markers[0].t + 2.5)] *= -1
    changed = decided(replace(run, samples=samples))[1:]
    assert [d.confidence for d in changed] == pytest.approx([d.confidence for d in later], abs=1e-3)
    assert later != decided(run, keys(adapt=False))[1:]


def test_being_told_of_dropped_frames_helps():
    drops = [((first + 8) / 60, f"drop/{first}/8") for first in range(2, 170, 12)]
    run = blind(rehearsal(keys(), looks(*range(8), marks=drops)))
    told, untold = decided(run), decided(replace(run, markers=tuple(m for m in run.markers if m.duration)))
    assert [d.label for d in told] == list("01234567")
    assert len(untold) < 8 or sum(d.t for d in untold) > sum(d.t for d in told) + 2


def test_a_prior_turns_keys_off_and_an_unlikely_key_can_still_be_chosen():
    run = blind(rehearsal(keys(), looks(5)))
    for share, labels in [(0, []), (1e-4, ["5"])]:
        prior = Marker(0.1, prior_marker("k", [share if i == 5 else 0.02 for i in range(32)]))
        assert [d.label for d in decided(replace(run, markers=(prior, *run.markers)))] == labels


def test_targets_choose_an_actuators_actions():
    table = {"kind": "cvep", "targets": ["up", "down"]}
    config = load_config(
        {"decoders": {"k": table}, "actuators": {"bed": {"decoder": "k", "actions": {"up": "rise"}}}}
    )
    assert config.decoders["k"].output == "trigger"
    assert [d.label for d in decided(blind(rehearsal(config, looks(1, 0))), config)] == ["down", "up"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0101\n012", "line 2: a code is made"),
        ("0101\n011", "one length"),
        ("01\n\n0,1", "also on line 1"),
        ("01", "1 codes"),
    ],
)
def test_a_faulty_file_of_codes_is_refused_with_its_line(tmp_path, text, cause):
    (tmp_path / "codes.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        calibrate(keys(codes=tmp_path / "codes.txt"), [rehearsal(keys(), looks(0))])


def test_many_unnamed_channels_are_cut_to_those_that_respond_and_the_report_has_its_plots(tmp_path):
    run = rehearsal(keys(), looks(*range(6)))
    occipital = run.layout.indices(["Oz", "O1", "O2"])
    run = replace(run, layout=replace(run.layout, ch_names=tuple(map(str, range(16)))))
    profile = calibrate(keys(), [run])
    assert set(occipital) < set(profile.decoders["k"].model.arrays["picks"])
    write_calibration_report(tmp_path / "r.html", keys(), [run], profile)
    assert (tmp_path / "r.html").read_text().count("<img") == 3


@pytest.mark.parametrize("name", ["dareplane", "medusa"])
def test_unfiltered_recordings_from_other_labs(data, name):
    folder = data / "extra/cvep_raw" / name
    config = keys(codes=folder / "codes.txt", frame_rate=float((folder / "frame_rate.txt").read_text()))
    train, test = (
        [read_recording(path) for path in sorted(folder.glob(f"{part}*"))] for part in ("train", "test")
    )
    figures = evaluate(config, test, calibrate(config, train))["k"]
    assert figures["trials_right"] == 100 and figures["seconds_per_selection"] < 1.5
