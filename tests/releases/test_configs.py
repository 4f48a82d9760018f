"""A release's configs load with the values that they state."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

import pytest
from pydantic import SecretStr
from releases.stored import RELEASE, files, read_json, signal

from bci_online import Engine, load_config, load_profile

CHOICES = read_json(RELEASE / "choices.json")


def assert_states(loaded, stated, where, folder):
    if isinstance(stated, dict):
        for key, value in stated.items():
            found = loaded[key] if isinstance(loaded, Mapping) else getattr(loaded, key)
            assert_states(found, value, f"{where}.{key}", folder)
    elif isinstance(stated, list):
        for found, value in zip(loaded, stated, strict=True):
            assert_states(found, value, where, folder)
    elif isinstance(loaded, Path):
        assert loaded == folder / stated, where
    elif isinstance(loaded, SecretStr):
        assert loaded.get_secret_value() == stated, where
    else:
        assert getattr(loaded, "frequency", loaded) == stated, where  # a target may be a bare number


@pytest.mark.parametrize("path", **files("configs/*.toml"))
def test_it_loads_with_its_values(path):
    stated = tomllib.loads(path.read_text("utf-8"))
    stated.get("safety", {}).pop("need_profile", None)  # retired: a profile is always needed
    assert_states(load_config(path), stated, path.stem, path.parent)


@pytest.mark.parametrize("path", **files("profiles/*-auto.profile"))
def test_it_accepts_the_profile_that_was_made_for_it(path):
    release, protocol = path.parents[1], path.stem.removesuffix("-auto")
    run, profile = signal(protocol, release), load_profile(path)
    for name in ("ssvep", "rig") if protocol == "ssvep" else (protocol,):
        config = load_config(release / f"configs/{name}.toml")
        events = Engine(config, run.layout, profile).push(*next(run.chunks(12)))
        assert {event.decoder for event in events} == set(config.decoders)


@pytest.mark.parametrize(("kind", "key"), [(k, key) for k, keys in CHOICES.items() for key in keys])
def test_every_choice_of_a_decoder_is_still_offered(kind, key):
    tables = tomllib.loads((RELEASE / "configs/everything.toml").read_text())["decoders"].values()
    table = next(table for table in tables if table["kind"] == kind)
    if (kind, key) == ("imagery", "method"):
        del table["variant"], table["solver"]  # they belong to one method
    for choice in CHOICES[kind][key]:
        assert getattr(load_config({"decoders": {"d": table | {key: choice}}}).decoders["d"], key) == choice
