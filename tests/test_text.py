import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.errors import InputError
from bci_online.io.description import describe
from bci_online.text import read_text, text_blocks

TEXT = 'name = "Zoë"\nunit = "µV"\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path, caplog, encoding, end):
    path = tmp_path / "config.toml"
    path.write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(path) == TEXT
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")
    for size in range(1, 20):
        blocks = list(text_blocks(path, size))
        assert "".join(blocks) == TEXT and all(block.endswith("\n") for block in blocks)


def test_a_stray_byte_spoils_no_other_letter(tmp_path):
    (tmp_path / "a").write_bytes("Zoë ".encode() + b"caf\xe9")
    assert read_text(tmp_path / "a") == "Zoë café"


def test_missing_and_binary_files_are_named(tmp_path):
    path = tmp_path / "config.toml"
    with pytest.raises(InputError, match=r"config\.toml: No such file"):
        read_text(path)
    path.write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match=r"config\.toml: this is binary"):
        read_text(path)


@given(st.binary())
def test_any_bytes_give_clean_text_or_an_input_error(tmp_path_factory, content):
    (path := tmp_path_factory.getbasetemp() / "bytes").write_bytes(content)
    try:
        text = read_text(path)
    except InputError:
        return
    assert not {"\r", "\0"} & set(text.encode().decode())


def test_a_description_gives_names_auxiliaries_and_factors():
    layout, factors = describe(250, 3, ["Cz", "", "X"], ["EEG", "EEG", "stim"], ["volts", "mV", "volts"])
    assert layout.ch_names == ("Cz", "2", "X")
    assert layout.auxiliary == {"X"}
    assert factors.tolist() == [1e6, 1e3, 1]


def test_labels_of_the_wrong_count_are_not_used():
    assert describe(250, 3, ["Cz", "Pz"])[0].ch_names == ("1", "2", "3")


def test_the_configured_unit_overrides_that_of_brain_channels_only():
    assert describe(250, 2, ["Cz", "TRG"], [], ["uV", "uV"], "V")[1].tolist() == [1e6, 1]
