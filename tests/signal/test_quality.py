import numpy as np
import pytest
from samples import noise

from bci_online import InputError, Layout
from bci_online.signal.quality import Quality, _meter_for, usual_amplitudes


def verdicts(spoil, calibrated=True):
    recording = noise(10)
    usual = usual_amplitudes(recording.samples, recording.layout) if calibrated else None
    samples, quality = recording.samples + 30_000, Quality(recording.layout, usual)
    spoil(samples)
    found = [quality.take(block) or quality.trouble() for block in np.split(samples, 100)]
    assert np.isfinite(samples).all()
    return found


@pytest.mark.parametrize("calibrated", [True, False])
def test_scattered_missing_samples_are_bridged(calibrated):
    def spoil(samples):
        samples[np.random.default_rng(0).random(len(samples)) < 0.02] = np.nan
        samples[0] = np.inf

    assert not any(verdicts(spoil, calibrated))


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.nan, "Pz has missing values"),
        (30_000, "Pz is flat or railed"),
        (30_000 + np.random.default_rng(1).normal(0, 2000, 250), "artefact on Pz"),
    ],
)
def test_a_bad_second_is_flagged_and_then_forgotten(value, cause, calibrated):
    def spoil(samples):
        samples[1250:1500, 1] = value

    found = verdicts(spoil, calibrated)
    assert not any(found[:50] + found[65:])
    assert set(found[53:60]) == {cause}


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3])
def test_another_unit_is_named(factor):
    found = verdicts(lambda samples: np.multiply(samples, factor, out=samples))
    assert all("source.unit" in verdict for verdict in found)


def test_channels_are_matched_by_name_in_any_spelling():
    layout = Layout(250, ("EEG T5-REF", "Cz..", "FCZ", "Trigger", "AccX", "Right AUX"))
    assert layout.indices(["FCz", "P7", "Cz"]) == [2, 0, 1]
    assert layout.brain_channels == ["EEG T5-REF", "Cz..", "FCZ"]
    with pytest.raises(InputError, match="missing channels 'Oz'"):
        layout.indices(["Oz"])
    with pytest.raises(InputError, match="several channels are named 'Cz'"):
        Layout(250, ("Cz", "Cz")).indices(["Cz"])


WAVE = np.sqrt(2) * np.sin(2 * np.pi * 10 * np.arange(10)[:, None] / 100 + 0.3)
"""A block with an amplitude of one."""


def judged(gains, usual=2.0, blocks=8):
    quality = Quality(Layout(100.0, tuple("abcde"[: len(gains)])), np.full(len(gains), usual))
    for _ in range(blocks):
        quality.take(WAVE * usual * gains)
    return quality


MOST = "artefact on most channels"
FAR = "the signal is far {} than in calibration: check the electrodes and source.unit"


@pytest.mark.parametrize(
    ("gains", "trouble", "faulty"),
    [
        ([7.8] * 5, None, []),
        ([8.2] * 5, MOST, []),
        ([8.2, 1, 8.2, 1, 8.2], MOST, []),
        ([29.5, 1, 7.8, 1, 29.5], None, []),
        ([8.2, 1, 8.2, 1], None, []),
        ([8.2, 1, 8.2, 8.2], MOST, []),
        ([8.2, 1, 8.2], MOST, []),
        ([8.2, 1], None, []),
        ([8.2], MOST, []),
        ([1, 30.5, 1, 1, 1], "artefact on b", [1]),
        ([1, 1, 1 / 29.5, 1, 1], None, []),
        ([1, 1, 1 / 30.5, 1, 1], "c is nearly flat", [2]),
        ([1, 1 / 40, 1, 40, 1], "artefact on d", [1, 3]),
        ([9, 9, 9, 40, 9], MOST, [3]),
        ([9, 9, 9, 40, 0], "e is flat or railed", [3, 4]),
        ([9, np.nan, 9, 40, 0], "b has missing values", [1, 3, 4]),
        ([305] * 5, FAR.format("larger"), [0, 1, 2, 3, 4]),
        ([295, 999, 999, 999, 999], MOST, [0, 1, 2, 3, 4]),
        ([1 / 305] * 5, FAR.format("smaller"), [0, 1, 2, 3, 4]),
        ([1e-4, 1 / 295, 1e-4, 1e-4, 1e-4], "a is nearly flat", [0, 1, 2, 3, 4]),
    ],
)
def test_each_amplitude_limit(gains, trouble, faulty):
    quality = judged(gains)
    assert (quality.trouble(), quality.faulty) == (trouble, faulty)


@pytest.mark.parametrize("size", [1, 2, 5, 25])
def test_the_shortest_steps_tell_a_faint_channel_from_a_crossing(size):
    run = noise(10)
    quality = Quality(run.layout, usual_amplitudes(run.samples, run.layout))
    samples = run.samples.copy()
    samples[2000:, 0] /= 1000
    found = [quality.take(block) or quality.trouble() for block in samples.reshape(-1, size, len(samples.T))]
    assert not any(found[: 2000 // size]) and "nearly flat" in found[-1]


def test_a_constant_start_is_not_taken_for_another_unit():
    assert judged([0, 0], blocks=1).trouble() == "a is nearly flat"


def test_only_the_excused_channel_is_excused():
    assert [judged([1, 0, 1]).trouble([c]) for c in range(3)] == [
        "b is flat or railed",
        None,
        "b is flat or railed",
    ]


def sample_by_sample(values, layout=None, waveforms=True):
    """The verdict on each value of a channel beside a sound one, and what it was mended to."""
    quality = Quality(layout or Layout(100.0, ("a", "b")), None, waveforms)
    quality._meter = None  # a single sample has no amplitude
    rows = np.column_stack([np.arange(len(values)), values]).astype(float)
    return [quality.take(row[None]) or quality.trouble() for row in rows], rows[:, 1].tolist()


@pytest.mark.parametrize("hole", [np.nan, np.inf, -1e30, 2e30])
def test_a_hole_holds_the_last_value_and_is_flagged_after_150_ms(hole):
    found, mended = sample_by_sample([1, -9e29, *[hole] * 18, 3, 4])
    assert found == [None] * 17 + ["b has missing values"] * 3 + [None] * 2
    assert mended == [1, *[-9e29] * 19, 3, 4]


@pytest.mark.parametrize(("good", "second_hole"), [(1, 2), (2, 3), (4, 5), (15, 16), (19, 16)])
def test_holes_are_forgiven_at_the_pace_of_good_samples(good, second_hole):
    found, _ = sample_by_sample([1, *[np.nan] * 20, *range(2, 2 + good), *[np.nan] * second_hole])
    assert found[-2:] == [None, "b has missing values"]


def test_a_hole_at_the_very_start_takes_the_first_value_of_its_block_or_zero():
    block = np.array([[np.nan, np.nan], [np.nan, np.nan], [7.0, np.nan], [8.0, np.nan]])
    Quality(Layout(100.0, ("a", "b"))).take(block)
    assert block.T.tolist() == [[7, 7, 7, 8], [0, 0, 0, 0]]


def test_one_value_for_a_fifth_of_a_second_is_flat():
    found, _ = sample_by_sample([9, *[5] * 23, 4, 4])
    assert found == [None] * 21 + ["b is flat or railed"] * 3 + [None] * 2


@pytest.mark.parametrize(
    ("sfreq", "waveforms", "is_judged"), [(50.0, True, True), (49.5, True, False), (100.0, False, False)]
)
def test_features_and_slow_streams_may_be_flat_or_jump(sfreq, waveforms, is_judged):
    quality = Quality(Layout(sfreq, ("a", "b")), np.ones(2), waveforms)
    quality.take(np.tile(WAVE, (5, 1)) * [0, 1000])
    assert quality.faulty == [0, 1] * is_judged


def learned(*stages):
    """The verdicts with no profile, from how many blocks have which gains."""
    quality = Quality(Layout(100.0, ("a", "b")))
    both = WAVE.repeat(2, axis=1)
    return [quality.take(both * gains) or quality.trouble() for n, gains in stages for _ in range(n)]


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e4])
@pytest.mark.parametrize(("gain", "trouble"), [(7, None), (9, MOST), (1000, MOST), (1e-3, None)])
def test_with_no_profile_the_usual_amplitude_is_learned_in_any_unit(unit, gain, trouble):
    found = learned((200, unit), (6, unit * gain))
    assert not any(found[:200]) and found[-1] == trouble


@pytest.mark.parametrize(("before", "lasts"), [(20, 52), (300, 253)])  # until the steps add up to ln(100 / 8)
def test_it_rises_to_the_amplitude_of_a_head_ever_more_slowly(before, lasts):
    assert learned((before, 0.1), (300, 10)).count(MOST) == pytest.approx(lasts, abs=4)


@pytest.mark.parametrize("gains", [200, [10, 1000]])
def test_an_artefact_never_becomes_usual_however_long_it_lasts(gains):
    found = learned((300, 10), (6000, gains), (10, 10))
    assert all(found[301:6300]) and not found[-1]


@pytest.mark.parametrize("unit", [1.0, 1e4])
def test_it_finds_its_way_back_from_a_long_hush(unit):
    assert not learned((300, 10 * unit), (1000, 0.1 * unit), (300, 10 * unit))[-1]


def test_silence_teaches_it_nothing():
    assert not any(learned((100, 0), (30, 1000))[100:])
    assert not any(learned((100, [0, 1000]), (30, 1000))[100:])


@pytest.mark.parametrize(("hertz", "gain"), [(1, 0.05), (4, 0.707), (13, 1), (40, 0.707), (100, 0.088)])
def test_amplitude_is_the_rms_from_4_to_40_hz(hertz, gain):
    wave = 3 * np.sqrt(2) * np.sin(2 * np.pi * hertz * np.arange(400)[:, None] / 400)
    meter = _meter_for(Layout(400.0, ("a",)))
    assert [np.sqrt(meter.power(wave)[0]) for _ in range(3)][-1] == pytest.approx([3 * gain], abs=0.03)


def test_the_usual_amplitude_is_a_median_and_zero_for_a_channel_that_is_mostly_dead():
    samples = np.tile(WAVE, (30, 1)) * [1, 2, 3, 4]
    samples[:40, 1] *= 100
    samples[40:, 2] = 7
    samples[::50, 3] = np.nan
    before = samples.copy()
    found = usual_amplitudes(samples, Layout(100.0, tuple("bcd")), [1, 2, 3])
    assert found == pytest.approx([2, 0, 4], rel=0.03)
    np.testing.assert_array_equal(samples, before)


@pytest.mark.parametrize(("sfreq", "expected"), [(49.5, 8.66), (50.0, 0.0)])
def test_that_of_a_slow_stream_is_its_whole_spread(sfreq, expected):
    drift = np.linspace(0, 30, 500)[:, None]
    assert usual_amplitudes(drift, Layout(sfreq, ("a",))) == pytest.approx([expected], abs=0.03)


def test_each_channel_starts_from_its_own_amplitude_in_any_unit():
    found = learned((2, [1e-6, 1e-3]), (2, [1e-3, 1e-3]))
    assert found[:3] == [None, None, "artefact on a"]


def test_the_usual_amplitude_takes_every_sample_in_any_unit():
    assert usual_amplitudes(np.array([[0.0], [2.0]]), Layout(1.0, ("a",))) == [1]
    volts = 1e-6 * np.tile(WAVE, (30, 1))
    assert usual_amplitudes(volts, Layout(100.0, ("a",))) == pytest.approx([1e-6], rel=0.03)
