"""Programs that were written against a release: on its Python API, its command line and its messages."""

import json
import re
from importlib import import_module
from pathlib import Path

import pytest
from releases.inventory import commands, signatures
from releases.stored import RELEASE, assert_holds, read_json, signal

from bci_online import calibrate, decode, load_config, load_profile

SCHEMAS = Path(__file__).parents[2] / "docs" / "schemas"
PROGRAMS = RELEASE / "programs"


@pytest.fixture
def analysis(installed):
    return import_module("analysis")


def test_a_program_calibrates_evaluates_and_decodes(analysis, tmp_path):
    [recording] = (RELEASE / "people/subject%201").glob("*.xdf")
    found = analysis.session(str(RELEASE / "configs/ssvep.toml"), str(recording), str(tmp_path / "profile"))
    assert found["labels"] == found["scored"] == {"13Hz", "17Hz", "21Hz"}
    assert [e.get("label") for e in found["pushed"]] == [e.get("label") for e in found["decoded"]]
    assert found["summary"]["decoders"]["steer"]["above_chance"]
    assert found["figures"]["steer"]["trials_right"] > 80


def test_a_program_tells_refusals_apart(analysis):
    assert analysis.refusal({"decoders": {"d": {"kind": "switch", "event": "foot"}}}) == "needs a profile"
    assert analysis.refusal({"decoders": {"d": {"kind": "switch"}}}) == "bad input"


def test_a_decoder_on_the_whole_interface(analysis):
    fitted, figures = analysis.own_decoder()
    assert fitted["params"] == {
        "channels": ["feature"],
        "markers": [[1.0, "start", 0.0], [2.0, "grip", 1.5]],
        "in_blocks": ["start", "grip"],
        "borrowed": [[100.0, 3.0]],
    }
    assert fitted["validation"] == {"readings": 500}
    assert "one run is little" in fitted["warnings"]
    assert figures == {"estimate": 12.0, "load": 6.0, "duration": 5.0, "labels": ["start", "grip"]}


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize("calibrated", ["then", "now"])
def test_the_documented_plug_in(calibrated):
    config, run = load_config(PROGRAMS / "alpha_switch.toml"), signal("ssvep")
    profile = (
        load_profile(PROGRAMS / "alpha_switch.profile") if calibrated == "then" else calibrate(config, [run])
    )
    run.samples[run.times > 30] *= 4
    closed = [event.t for event in decode(config, run, profile) if event.type == "decision"]
    assert sum(t > 30 for t in closed) > 80
    assert sum(t < 30 for t in closed) < 20


@pytest.mark.parametrize("name", read_json("signatures.json"))
def test_a_public_name_takes_the_same_arguments(name):
    def by_position(parameters):
        return [each["name"] for each in parameters if each["kind"].startswith("POSITIONAL")]

    def names(parameters, required=False):
        return {each["name"] for each in parameters if each["required"] or not required}

    today, released = signatures()[name], read_json("signatures.json")[name]
    assert by_position(today)[: len(by_position(released))] == by_position(released)
    assert names(today) >= names(released)
    assert names(today, required=True) <= names(released, required=True)


@pytest.mark.parametrize("command", read_json("commands.json"))
def test_a_command_takes_the_same_flags(command):
    today, released = commands()[command], read_json("commands.json")[command]
    for name, was in released.items():
        assert today[name]["takes_a_value"] == was["takes_a_value"], name
        assert today[name]["many"] or not was["many"], name
    for name in (name for name in today if today[name]["required"]):
        assert name in released and released[name]["required"], f"{name} is now required"


def assert_accepts(reader, writer, where):
    """Whatever the writer's schema allows in a field, the reader's allows too."""
    assert_holds(writer, {key: reader[key] for key in ("type", "const") if key in reader}, where)
    if "enum" in reader:
        assert set(writer["enum"]) <= set(reader["enum"]), where
    for limit in filter(re.compile("(?i)min|max").search, reader):
        assert writer[limit] >= reader[limit] if "min" in limit.lower() else writer[limit] <= reader[limit], (
            where
        )
    for part in ("items", "additionalProperties"):
        if part in reader:
            assert_accepts(reader[part], writer[part], where)


@pytest.mark.parametrize("name", sorted(path.name for path in (RELEASE / "schemas").iterdir()))
def test_a_message_is_understood_by_whoever_reads_it(name):
    released, today = read_json(f"schemas/{name}"), json.loads((SCHEMAS / name).read_text())
    reader, writer = (today, released) if name in ("control.json", "lapse.json") else (released, today)
    assert set(reader["required"]) <= set(writer["required"])
    for field in released["properties"]:
        assert_accepts(reader["properties"][field], writer["properties"][field], field)
