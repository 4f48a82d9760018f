"""Streams that are not what they claim, and good ones that look a little like them."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from samples import STEER, noise, screened, spoiled, ssvep_run, steering
from scipy.signal import resample_poly

from bci_online import Layout, Recording, calibrate, load_config, load_profile, read_recording
from bci_online.calibration.channels import is_noise
from bci_online.engine.blocks import stream_check_for
from bci_online.signal.rate import RateCheck
from bci_online.signal.stream_check import CHECKING, MAINS, NOISE, POWERS, STUCK

FORCE = load_config({"decoders": {"grip": {"kind": "force"}}})
EIGHT = tuple("abcdefgh")


@cache
def head(repeats=1):
    return ssvep_run(repeats, sfreq=256.0)


def stream(samples, rate=256.0, declared=256.0):
    layout = Layout(declared, tuple(f"E{i}" for i in range(samples.shape[1])))
    return Recording("stream", layout, samples, np.arange(len(samples)) / rate)


def with_line(run, hertz, amplitude):
    return replace(run, samples=run.samples + amplitude * np.sin(2 * np.pi * hertz * run.times[:, None]))


def joined(*parts):
    return stream(np.vstack([part.samples[:, :8] for part in parts]))


def named_rates(verdicts):
    """The measured rates of a stream that could never be armed."""
    assert all(verdicts)
    assert verdicts[20:].count(CHECKING) == 0
    pattern = r"samples come at (\d+) Hz, but the stream is declared as 256 Hz"
    return [int(re.match(pattern, each)[1]) for each in verdicts if each != CHECKING]


def is_cleared(verdicts):
    return set(verdicts[:19]) == {CHECKING} and not any(verdicts[20:])


def test_a_good_stream_is_held_for_two_seconds_and_no_longer():
    assert screened(ssvep_run()) == [CHECKING] * 19 + [None] * 181


@pytest.mark.parametrize(
    "fault",
    [
        "offset",
        "integers",
        "mains",
        "fast-clock",
        "bunched",
        "step-back",
        "clock-jump",
        "gap",
        "nan",
        "volts",
    ],
)
def test_a_benign_fault_is_none_of_these(fault):
    assert is_cleared(screened(spoiled(head(), fault), arrivals=head().times))


@pytest.mark.parametrize("faults", [("offset", "nan"), ("dead-channel",), ("electrodes-off",)])
def test_what_the_quality_rules_judge_is_left_to_them(faults):
    assert is_cleared(screened(spoiled(head(), *faults)))


class TestRate:
    @pytest.mark.parametrize(
        ("fault", "rate"), [("wrong-rate", 200), ("half-rate", 128), ("doubled", 512), ("starved", 146)]
    )
    @pytest.mark.parametrize("stamps", ["true", "counted"])
    def test_a_wrong_rate_never_arms_and_both_rates_are_named(self, fault, rate, stamps):
        run = spoiled(head(), fault)
        sent = run if stamps == "true" else stream(run.samples)
        np.testing.assert_allclose(named_rates(screened(sent, arrivals=run.times)), rate, rtol=0.03)

    @pytest.mark.parametrize("rate", [200, 232, 280, 320])
    def test_packets_stamped_on_arrival_show_their_rate(self, rate):
        run, rng = stream(head().samples, rate), np.random.default_rng(0)
        place = np.arange(len(run.times)) % 8
        arrivals = run.times + (7 - place) / rate + rng.exponential(0.004, len(place) // 8).repeat(8)
        run = replace(run, times=arrivals - (7 - place) / 256)
        np.testing.assert_allclose(named_rates(screened(run, arrivals=arrivals)), rate, rtol=0.025)

    @pytest.mark.parametrize(("rate", "within"), [(128, 3), (200, 4), (220, 19), (290, 19), (330, 4)])
    def test_a_rate_that_goes_wrong_later_is_found_and_one_that_mends_is_cleared(self, rate, within):
        periods = np.repeat([1 / 256, 1 / rate, 1 / 256], [20 * 256, 30 * 256, 10 * 256])
        run = replace(stream(head(3).samples), times=periods.cumsum())
        verdicts = screened(run)
        assert is_cleared(verdicts[:196])
        assert all(verdicts[round((20 + within) * 256 / 26) : 492])
        assert named_rates(verdicts[480:490]) == pytest.approx([rate] * 10, rel=0.02)
        assert not any(verdicts[535:])

    @pytest.mark.parametrize(("loss", "packet"), [(0.02, 1), (0.05, 1), (0.05, 12), (0.03, 32)])
    @pytest.mark.parametrize("crystal", [0.997, 1.003])
    def test_a_lossy_link_and_a_crystal_a_little_off_are_no_wrong_rate(self, loss, packet, crystal):
        kept = (np.random.default_rng(packet).random(3600 * 256 // packet) >= loss).repeat(packet)
        check, found = RateCheck(256.0, 0.5), []
        for second in np.array_split(np.flatnonzero(kept) / 256 * crystal, 3600):
            check.take(second)
            found.append(check.wrong)
        assert not any(found[6:])

    @pytest.mark.parametrize(("packet", "silence"), [(123, 0.6), (256, 1.2), (480, 2.0)])
    def test_long_packets_are_no_wrong_rate(self, packet, silence):
        config = load_config({"decoders": {"steer": STEER}, "safety": {"silence": silence}})
        arrivals = (np.arange(len(head().times)) // packet + 1) * packet / 256
        assert not any(screened(replace(head(), times=arrivals), config)[round(40 * silence) + 1 :])

    @pytest.mark.parametrize("stall", [0.3, 1.0, 1.75, 8.0])
    def test_a_stall_and_its_backlog_are_no_wrong_rate(self, stall):
        times = head(2).times
        assert is_cleared(screened(head(2), arrivals=np.where(times < 22, times, times.clip(22 + stall))))

    @pytest.mark.parametrize(("speed", "played"), [(1.3, True), (1.6, False), (40, False)])
    def test_a_recording_may_be_played_fast(self, speed, played):
        assert is_cleared(screened(head(), arrivals=head().times / speed, played=played))

    def test_an_amplifier_may_not_run_fast(self):
        np.testing.assert_allclose(named_rates(screened(head(), arrivals=head().times / 1.4)), 358, rtol=0.03)

    def test_a_trickle_is_named_before_it_could_fill_a_window(self):
        verdicts = screened(stream(head().samples[:400], rate=26))
        assert verdicts[:6] == [CHECKING] * 6
        np.testing.assert_allclose(named_rates(verdicts[7:]), 28, atol=3)

    def test_stamps_that_stand_still_are_a_rate_of_nothing(self):
        run = replace(head(), times=np.zeros(len(head().times)))
        assert set(named_rates(screened(run, arrivals=head().times))) == {0}


class TestSpectra:
    @pytest.mark.parametrize("fault", ["spectra", "band-powers"])
    def test_spectra_and_band_powers_are_no_waveform(self, fault):
        verdicts = screened(spoiled(head(), fault), expects_head=False)
        assert set(verdicts[:19]) == {CHECKING} and set(verdicts[19:]) == {POWERS}

    @pytest.mark.parametrize("columns", [4, 5, 125])
    @pytest.mark.parametrize(("slope", "freedom"), [(0, 2), (1, 2), (1, 200)])
    def test_whatever_their_shape_and_however_well_averaged(self, columns, slope, freedom):
        powers = (
            np.random.default_rng(0).chisquare(freedom, (2560, columns)) / np.arange(1, columns + 1) ** slope
        )
        assert set(screened(stream(powers), expects_head=False)[19:]) == {POWERS}

    @pytest.mark.parametrize(
        ("offsets", "wait"),
        [([512] * 8, 59), (np.linspace(150, 900, 8), 59), (np.geomspace(300, 9000, 8), 19)],
    )
    def test_eeg_that_is_never_negative_is_a_waveform(self, offsets, wait):
        samples = head().samples[:, 8:] + offsets
        assert samples.min() > 0
        assert screened(stream(samples)) == [CHECKING] * wait + [None] * (196 - wait)

    @pytest.mark.parametrize("faults", [("swing",), ("swing", "offset")])
    def test_a_swing_at_start_up_only_delays_it(self, faults):
        assert not any(screened(spoiled(head(), *faults))[45:])

    def test_once_negative_it_is_never_taken_for_powers(self):
        assert is_cleared(screened(joined(head(), stream(np.abs(head().samples)))))


class TestStuckBuffer:
    def test_the_last_second_repeated_for_ever_is_a_fault(self):
        verdicts = screened(spoiled(ssvep_run(), "stuck"), expects_head=False)
        assert is_cleared(verdicts[:104]) and set(verdicts[104:]) == {STUCK}

    @pytest.mark.parametrize("length", [8, 100, 256, 1024])
    @pytest.mark.parametrize("config", [steering(), FORCE])
    def test_so_is_a_loop_of_any_length_up_to_four_seconds(self, length, config):
        good = head().samples[:1280]
        loop = np.resize(good[-length:], (1280, 16))
        verdicts = screened(stream(np.vstack([good, loop, head().samples[1280:]])), config)
        assert is_cleared(verdicts[:49]) and all(verdicts[54:98]) and not any(verdicts[140:])
        assert STUCK in verdicts

    @pytest.mark.parametrize(("channels", "expected"), [(3, None), (4, STUCK)])
    def test_half_of_the_channels_are_enough(self, channels, expected):
        samples = head().samples[:, :8].copy()
        samples[:, :channels] = np.resize(samples[:256, :channels], (len(samples), channels))
        assert set(screened(stream(samples))[19:]) == {expected}

    def test_a_coarse_signal_does_not_repeat_by_chance(self):
        rest = (np.random.default_rng(0).normal(0, 0.2, (20 * 256, 2))).round()
        assert is_cleared(screened(stream(rest), FORCE))


class TestCapOnTheTable:
    @pytest.mark.parametrize("amplitude", [0, 3, 10, 100])
    @pytest.mark.parametrize("channels", [3, 8])
    def test_white_noise_with_a_line_never_arms_on_a_persons_profile(self, amplitude, channels):
        verdicts = screened(with_line(noise(30, 256.0, EIGHT[:channels]), 17.2, amplitude))
        assert set(verdicts[19:]) == {NOISE}

    @pytest.mark.parametrize("channels", [1, 8])
    def test_on_one_channel_or_the_same_on_all_it_takes_longer(self, channels):
        table = stream(with_line(noise(60, 256.0, ("a",)), 17, 10).samples.repeat(channels, axis=1))
        verdicts = screened(table)
        assert set(verdicts[250:]) == {NOISE}

    @pytest.mark.parametrize("expects_head", [True, False])
    def test_a_cap_that_is_taken_off_is_a_fault_until_it_is_put_on(self, expects_head):
        table = with_line(noise(20, 256.0, EIGHT), 17, 10)
        verdicts = screened(joined(head(), table, ssvep_run(seed=1, sfreq=256.0)), expects_head=expects_head)
        assert is_cleared(verdicts[:200])
        assert set(verdicts[227:394]) == {NOISE}
        assert not any(verdicts[460:])

    def test_with_no_profile_a_test_generator_is_let_through(self):
        assert is_cleared(screened(with_line(noise(30, 256.0, EIGHT), 17, 10), expects_head=False))

    def test_a_profile_knows_which_it_had(self, tmp_path):
        table = replace(head(), samples=np.random.default_rng(0).normal(0, 10, head().samples.shape))
        for run, expected in ((with_line(table, 17, 10), True), (head(), False)):
            calibrate(steering(), [run]).save(tmp_path / "me.profile")
            assert load_profile(tmp_path / "me.profile").on_noise is expected
        assert not is_noise(FORCE, noise(20))

    @pytest.mark.parametrize("hertz", [49.9, 50, 60.1])
    @pytest.mark.parametrize("hiss", [0, 0.01, 0.5])
    def test_only_mains_is_a_fault_with_or_without_a_profile(self, hertz, hiss):
        table = noise(10, 256.0, EIGHT)
        table = with_line(replace(table, samples=hiss * table.samples), hertz, 100)
        assert set(screened(table, expects_head=False)[19:]) == {MAINS}

    def test_a_head_under_a_millivolt_of_mains_is_still_a_head(self):
        assert is_cleared(screened(with_line(head(), 50.1, 1000)))

    def test_muscle_noise_that_the_electrodes_share_passes(self):
        muscle = noise(5, 256.0, EIGHT).samples @ (np.eye(8) + 0.3) * 10
        assert is_cleared(screened(joined(head(), stream(head(2).samples[-1280:, :8] + muscle))))


class TestOtherSignals:
    def test_emg_may_be_white_or_rectified(self):
        emg = noise(20, 256.0, EIGHT)
        assert is_cleared(screened(emg, FORCE))
        assert is_cleared(screened(replace(emg, samples=np.abs(emg.samples)), FORCE))

    def test_features_and_slow_streams_are_not_screened(self):
        features = load_config({"decoders": {"grip": {"kind": "force", "features": "precomputed"}}})
        assert stream_check_for(features, Layout(256.0, EIGHT)) is None
        assert stream_check_for(FORCE, Layout(10.0, EIGHT)) is None

    def test_only_the_decoders_channels_count(self):
        run = stream(np.hstack([noise(20, 256.0, EIGHT).samples, head().samples[:, -2:]]))
        assert is_cleared(screened(run, steering(channels=["E8", "E9"])))
        assert screened(run, steering(channels=["E0", "E1", "E2"]))[-1] == NOISE


class TestRealRecordings:
    @pytest.mark.parametrize(
        "name",
        [
            "ssvep/sub-03_run-2.edf",
            "imagery/S009R04.edf",
            "extra/p300_muse/data_2017-02-04-15_45_13.csv",
            "formats/openbci/gui_v6_first10s.txt",
        ],
    )
    def test_no_fault_is_found_under_muscle_noise_mains_or_untidy_stamps(self, data, name):
        assert not any(screened(read_recording(data / name))[21:])

    def test_a_run_at_200_hz_that_is_declared_as_256(self, data):
        samples = resample_poly(read_recording(data / "ssvep/sub-03_run-2.edf").samples[:5120], 200, 256)
        assert set(named_rates(screened(stream(samples, rate=200)))) == {200}

    @pytest.mark.parametrize("fault", ["spectra", "band-powers"])
    def test_its_spectra_never_arm_wherever_they_start(self, data, fault):
        samples = read_recording(data / "ssvep/sub-05_run-2.edf").samples
        for part in np.split(spoiled(stream(samples[: 10 * 2560]), fault).samples, 10):
            verdicts = screened(stream(part), expects_head=False)
            assert all(verdicts) and verdicts[-1] == POWERS
