import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.config.file import load_config
from bci_online.config.reading import load_table
from bci_online.config.source import Source
from bci_online.errors import InputError

CONFIG = """[source]
name = "Zoë's AMP"
scope = "network"
unit = "uV"
mains = 50

[recorder]
folder = "Data/trials"

[decoders.Steer]
kind = "ssvep"
method = "fbcca"
targets = { Left = 13.0, left = 17.0 }
window = 1.5
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("configs") / "config.toml"

    def load(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return load_config(path)

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_keeps_its_names(load, encoding):
    config = load(CONFIG.replace("\n", "\r\n"), encoding)
    assert config == load(CONFIG)
    assert config.source.name == "Zoë's AMP"
    assert list(config.decoders["Steer"].targets) == ["Left", "left"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("network", "Network"),
        ("fbcca", "FBCCA"),
        ("uV", "µv"),
        ("50", '"50"'),
        ('"Data/trials"', r"'Data\trials'"),
        ('"Data/trials"', r'"Data\\trials"'),
    ],
)
def test_another_spelling_gives_the_same_config(load, old, new):
    assert load(CONFIG.replace(old, new)) == load(CONFIG)


@pytest.mark.parametrize(
    ("old", "new", "fix"),
    [
        ("window", "Window", "did you mean 'window'"),
        ("[source]", "[Source]", "did you mean 'source'"),
        ("Data/trials", r"Data\trials", "folder holds a control character.*forward slashes"),
        ("Data/trials", r"C:\Users\me", "line 8.*forward slashes"),
        ('"network"', "“network”", "straight quotes"),
        ('"network"', "network", "text in quotes"),
        ("mains = ", "mains =\N{NO-BREAK SPACE}", "retype its spaces"),
        ("1.5", "1,5", "decimal mark is a point"),
        ("1.5", "True", "lower case"),
        ("1.5", "9" * 5000, "not valid TOML"),
        ("1.5", "[" * 5000, "not valid TOML"),
        ("window", "a." * 100_000 + "a", "more than 32 parts"),
    ],
    ids=lambda text: ascii(text[:16]),
)
def test_a_slip_is_refused_with_its_fix(load, old, new, fix):
    with pytest.raises(InputError, match=fix):
        load(CONFIG.replace(old, new))


if os.name != "nt":

    @pytest.mark.parametrize(
        ("path", "cause"), [("C:/data", "Windows drive C:"), ("~no one/a", "unknown user")]
    )
    def test_a_path_of_another_machine_is_not_made_a_folder_here(load, path, cause):
        with pytest.raises(InputError, match=cause):
            load(CONFIG.replace("Data/trials", path))


def test_a_table_read_alone_is_not_missed_for_its_letter_case(tmp_path):
    (tmp_path / "config.toml").write_text('[Source]\nunit = "V"\n')
    with pytest.raises(InputError, match="did you mean 'source'"):
        load_table(Source, tmp_path / "config.toml", "source")


PROTOCOLS = [path.read_text("utf-8") for path in sorted(Path(__file__).parents[2].glob("calibration/*.toml"))]
VALUES = st.sampled_from(
    [
        *("0", "-1", "1e308", "nan", "inf", "9" * 400, "true", "2024-01-01", '""', '"~x"', '"\\u0000"'),
        *("[]", "[[]]", "[1]", '["", ""]', "[2, 1]", "{}", "{ a = {} }", "{ a = 0, b = [] }"),
    ]
)


@settings(max_examples=400)
@given(st.sampled_from([CONFIG, *PROTOCOLS]), st.integers(0, 99), VALUES | st.text(max_size=6), st.booleans())
def test_any_edit_gives_a_config_or_a_short_input_error(load, text, place, new, keep_key):
    lines = [line.removeprefix("# ") if " = " in line[:20] else line for line in text.splitlines()]
    keyed = [i for i, line in enumerate(lines) if " = " in line[:20]]
    line, edited = keyed[place % len(keyed)], text.splitlines()
    edited[line] = lines[line].partition("=")[0] + "= " + new if keep_key else new
    try:
        assert load("\n".join(edited)).decoders
    except InputError as error:
        assert len(str(error)) < 1500
