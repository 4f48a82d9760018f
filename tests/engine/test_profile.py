import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import STEER, TARGETS, ssvep_run, steering

from bci_online import Engine, InputError, Layout, calibrate, decode, load_config, load_profile
from bci_online.calibration.verdict import verdicts


@pytest.fixture(scope="module")
def saved(profile, tmp_path_factory):
    path = tmp_path_factory.mktemp("profile") / "me.profile"
    profile.save(path)
    return path


def rewritten(saved, path, name, content):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            new.writestr(member, content if member == name else old.read(member))
    return path


def test_a_saved_profile_decodes_the_same(profile, saved):
    run = ssvep_run()
    assert list(decode(steering(), run, load_profile(saved))) == list(decode(steering(), run, profile))
    assert (
        load_profile(saved).decoders["steer"].model.validation == profile.decoders["steer"].model.validation
    )


def test_channels_may_come_in_another_order_and_spelling(profile):
    run = ssvep_run()
    layout = Layout(250.0, tuple(f"EEG {name.upper()}-REF" for name in run.layout.ch_names[::-1]))
    other = replace(run, layout=layout, samples=run.samples[:, ::-1])
    assert list(decode(steering(), other, profile)) == list(decode(steering(), run, profile))


def test_a_failed_save_leaves_the_old_profile(profile, tmp_path):
    path = tmp_path / "me.profile"
    profile.save(path)
    before, fitted = path.read_bytes(), profile.decoders["steer"]
    broken = replace(fitted, model=replace(fitted.model, arrays={"x": np.array([object()])}))
    with pytest.raises(ValueError, match="allow_pickle"):
        replace(profile, decoders={"steer": broken}).save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


@given(where=st.floats(0, 1, exclude_max=True), cut=st.booleans())
def test_damage_is_found_or_harmless(saved, where, cut):
    content = bytearray(saved.read_bytes())
    at = int(where * len(content))
    content[at] ^= 0x55
    damaged = saved.with_name("damaged.profile")
    damaged.write_bytes(content[:at] if cut else content)
    try:
        arrays = load_profile(damaged).decoders["steer"].model.arrays
    except InputError as error:
        assert "damaged.profile" in str(error)
    else:
        np.testing.assert_equal(arrays, load_profile(saved).decoders["steer"].model.arrays)


def test_a_pickle_inside_is_refused(saved, tmp_path):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}]), allow_pickle=True)
    with pytest.raises(InputError, match="damaged or is not a profile"):
        load_profile(rewritten(saved, tmp_path / "p", "0/0.npy", pickled.getvalue()))


def test_a_newer_format_asks_for_an_upgrade(saved, tmp_path):
    with pytest.raises(InputError, match=r"version 3; upgrade bci-online .* up to 2"):
        load_profile(rewritten(saved, tmp_path / "p", "profile.json", '{"version": 3}'))


@pytest.mark.parametrize("kind", ["probe", "bare", "no-module", "not-installed"])
def test_a_plugins_profile_of_version_1_opens_as_it_is(profile, saved, tmp_path, kind):
    index = profile.summary() | {"version": 1}
    index["decoders"]["steer"] |= {"settings": {"kind": kind}, "estimates": False}
    opened = load_profile(rewritten(saved, tmp_path / "p", "profile.json", json.dumps(index)))
    assert json.dumps(opened.summary()) == json.dumps(index | {"version": 2})
    assert verdicts(opened)[0].figures


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (steering(window=2.0), r"decoders.steer.window is 2.0, but the profile was calibrated with 1.0"),
        (steering(targets=TARGETS | {"13Hz": 12.0}), "decoders.steer.targets"),
        (steering(channels=["Oz"]), "decoders.steer.channels"),
        (load_config({"decoders": {"other": STEER}}), "no decoder 'other', only 'steer'"),
    ],
)
def test_a_profile_for_another_config_is_refused(profile, config, cause):
    with pytest.raises(InputError, match=cause):
        Engine(config, ssvep_run().layout, profile)


def test_a_profile_for_another_stream_is_refused(profile):
    names = profile.decoders["steer"].channels
    with pytest.raises(InputError, match="for 250 Hz, but the signal is at 100 Hz, and is too slow"):
        Engine(steering(), Layout(100, names), profile)
    with pytest.raises(InputError, match="missing channels 'Pz', 'PO7'"):
        Engine(steering(), Layout(250, names[:-7]), profile)


def test_dead_and_noisy_channels_are_left_out_and_reported():
    run = ssvep_run(repeats=3)
    run.samples[:, 1] = -8_191_999
    run.samples[:, 2] *= 5000
    fitted = calibrate(steering(), [run]).decoders["steer"]
    assert set(run.layout.ch_names) - set(fitted.channels) == {"Fz", "FCz"}
    assert "'Fz' is flat" in fitted.model.warnings[0]
    assert "'FCz' is far louder" in fitted.model.warnings[1]
