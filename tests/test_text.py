import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.errors import InputError
from bci_online.io.description import describe
from bci_online.text import decoded, read_text

TEXT = 'name = "Zoë"\nunit = "µV"\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("tail", ["", "\0" * 7, "\x1a"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path, caplog, encoding, end, tail):
    path, mark = tmp_path / "config.toml", "\ufeff" * ("16" in encoding)
    path.write_bytes((mark + TEXT.replace("\n", end) + tail).encode(encoding))
    assert read_text(path) == TEXT
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "form", ["{}", 'name = "{}"\n', "time,Cz ({})\n0.0,1.5\n", "1,2\n" * 3000 + "1,{}\n3,4\n"], ids=len
)
def test_a_single_accent_is_read_right_wherever_it_stands(tmp_path, form, encoding):
    western = ["é", "café", "Zoë", "Grüße", "µV", "°C", "±§²³", "ÀÉÎÕÜ", "€", "…", "½", "“a”"]
    for word in western + ["μV", "Łódź", "Привет", "日本語", "⌫"] * (encoding != "cp1252"):
        (tmp_path / "a").write_bytes(form.format(word).encode(encoding))
        assert read_text(tmp_path / "a") == form.format(word)


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\r\x1a\ufeff")))
def test_no_unicode_is_misread(tmp_path_factory, text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        (path := tmp_path_factory.getbasetemp() / "text").write_bytes(text.encode(encoding))
        assert read_text(path) == text


@pytest.mark.parametrize("content", ["Zoë ".encode() + b"caf\xe9", "Привет".encode("cp1251")])
def test_letters_that_may_be_wrong_come_with_a_warning(tmp_path, caplog, content):
    (tmp_path / "a").write_bytes(content)
    assert read_text(tmp_path / "a") == content.decode("cp1252")
    assert "save it as UTF-8" in caplog.text


@pytest.mark.parametrize("content", [TEXT.encode("utf-16-le"), TEXT.encode("utf-16")[:-1]])
def test_utf_16_with_no_mark_or_half_a_letter_is_refused_with_the_cure(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_text(tmp_path / "a")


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


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("label", ["", "T1", "Fuß", "µV", "main levée", "é", "Füße"])
def test_a_label_within_a_binary_file_keeps_its_letters(label, encoding):
    assert decoded(label.encode(encoding)) == label
