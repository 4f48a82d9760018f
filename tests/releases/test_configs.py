"""A release's configs load with the values that they state."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

import pytest
from pydantic import SecretStr
from releases.stored import RELEASE, read_json, signal

from bci_online import Engine, load_config, load_profile

CONFIGS = RELEASE / "configs"


def assert_states(loaded, stated, where):
    if isinstance(stated, dict):
        for key, value in stated.items():
            found = loaded[key] if isinstance(loaded, Mapping) else getattr(loaded, key)
            assert_states(found, value, f"{where}.{key}")
    elif isinstance(stated, list):
        for found, value in zip(loaded, stated, strict=True):
            assert_states(found, value, where)
    elif isinstance(loaded, Path):
        assert loaded == CONFIGS / stated, where
    elif isinstance(loaded, SecretStr):
        assert loaded.get_secret_value() == stated, where
    else:
        assert getattr(loaded, "frequency", loaded) == stated, where  # a target may be a bare number


@pytest.mark.parametrize("path", sorted(CONFIGS.iterdir()), ids=lambda path: path.stem)
def test_it_loads_with_its_values(path):
    assert_states(load_config(path), tomllib.loads(path.read_text()), path.stem)


@pytest.mark.parametrize("name", ["ssvep", "switch", "imagery", "speller", "prosthesis", "wheelchair", "rig"])
def test_it_accepts_the_profile_that_was_made_for_it(name):
    protocol = "ssvep" if name == "rig" else name
    config, run = load_config(CONFIGS / f"{name}.toml"), signal(protocol)
    engine = Engine(config, run.layout, load_profile(RELEASE / f"profiles/{protocol}-auto.profile"))
    events = engine.push(*next(run.chunks(12)))
    assert {event.decoder for event in events} == set(config.decoders)


@pytest.mark.parametrize(
    ("kind", "key"), [(k, key) for k, keys in read_json("choices.json").items() for key in keys]
)
def test_every_choice_of_a_decoder_is_still_offered(kind, key):
    tables = tomllib.loads((CONFIGS / "everything.toml").read_text())["decoders"].values()
    table = next(table for table in tables if table["kind"] == kind)
    if (kind, key) == ("imagery", "method"):
        del table["variant"], table["solver"]  # they belong to one method
    for choice in read_json("choices.json")[kind][key]:
        assert getattr(load_config({"decoders": {"d": table | {key: choice}}}).decoders["d"], key) == choice
