import codecs
from pathlib import Path

import pytest

from bci_online.writing.sentences import FILE, HEADING, add_sentences, erase_sentences, read_sentences

SAID = {
    "en": ["I need water", "It\u2019s 5 o'clock."],
    "de": ["Grüße an Jörg.", "Das ist süß"],
    "ru": ["Я хочу воды.", "Позови маму"],
    "hi": ["मुझे पानी चाहिए", "धन्यवाद"],
}
ENCODINGS = {
    "utf-8": b"",
    "utf-8-sig": b"",
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-32-le": codecs.BOM_UTF32_LE,
}
LATER = ["Héllo there", "Да."]
APPENDED = "".join(f"{line}\n" for line in LATER).encode()


def saved(language, encoding, line_end, is_ended):
    text = line_end.join([HEADING, *SAID[language]]) + line_end * is_ended
    return ENCODINGS.get(encoding, b"") + text.encode(encoding)


def assert_whole(folder, content, said):
    """They are read, and are still there after another is added."""
    folder.mkdir(exist_ok=True)
    (folder / FILE).write_bytes(content)
    assert read_sentences(folder) == said, content
    add_sentences(folder, ["Ça va?"])
    assert (folder / FILE).read_bytes().decode().split("\n") == [HEADING, *said, "Ça va?", ""]


@pytest.mark.parametrize("language", SAID)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_sentence_is_added_however_the_file_was_saved_or_cut_off(tmp_path, language, encoding):
    for line_end, is_ended in (("\n", True), ("\n", False), ("\r\n", True), ("\r", False)):
        for zeros in (0, 1, 7, 4096):
            content = saved(language, encoding, line_end, is_ended) + bytes(zeros)
            assert_whole(tmp_path, content, SAID[language])


@pytest.mark.parametrize("language", SAID)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_lines_that_a_release_appended_to_utf_16_or_after_zeros_are_read(tmp_path, language, encoding):
    for is_ended in (True, False):
        for zeros in (2, 3, 7, 4096) + (0,) * (is_ended or "utf-8" not in encoding):
            content = saved(language, encoding, "\r\n", is_ended) + bytes(zeros) + APPENDED
            assert_whole(tmp_path, content, SAID[language] + LATER)
            assert_whole(tmp_path, content + bytes(9), SAID[language] + LATER)
            assert_whole(tmp_path, content + bytes(9) + b"Yes\n", [*SAID[language], *LATER, "Yes"])


def test_a_western_code_page_is_read_and_so_is_what_was_appended_to_it(tmp_path):
    assert_whole(tmp_path, saved("de", "cp1252", "\r\n", True) + APPENDED, SAID["de"] + LATER)


@pytest.mark.parametrize(("content", "said"), [(b"", []), (bytes(60), []), (bytes(60) + APPENDED, LATER)])
def test_a_file_that_lost_everything_gets_its_heading_back(tmp_path, content, said):
    assert_whole(tmp_path, content, said)


def test_a_sentence_that_was_glued_to_the_heading_is_read(tmp_path):
    (tmp_path / FILE).write_bytes(HEADING.encode() + APPENDED)
    assert read_sentences(tmp_path) == LATER


def test_stray_spaces_make_no_sentences(tmp_path):
    (tmp_path / FILE).write_bytes(f"{HEADING}  \n \t\nI\xa0need water \n".encode())
    assert read_sentences(tmp_path) == ["I need water"]


@pytest.mark.parametrize("content", [saved("ru", "cp1251", "\n", True), bytes(range(256)), b"\xff\xfeH\0i"])
def test_bytes_that_may_have_been_misread_are_kept_until_the_words_are_erased(tmp_path, content):
    (tmp_path / FILE).write_bytes(content)
    add_sentences(tmp_path, ["One"])
    add_sentences(tmp_path, ["Two"])
    assert read_sentences(tmp_path)[-2:] == ["One", "Two"]
    assert [path.read_bytes() for path in tmp_path.iterdir() if path.name != FILE] == [content]
    (tmp_path / ".sentences-draft").write_text("One")
    erase_sentences(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_utf_16_whose_last_bytes_look_like_an_appended_line_is_read_as_it_is(tmp_path):
    assert_whole(tmp_path, f"{HEADING}\nWell…\n".encode("utf-16"), ["Well…"])


def test_what_is_on_either_side_of_damage_is_read(tmp_path):
    assert_whole(tmp_path, saved("ru", "utf-16-le", "\n", True) + b"\x14", SAID["ru"])
    assert_whole(tmp_path, saved("de", "utf-8-sig", "\n", True) + bytes(9) + b"Ja", [*SAID["de"], "Ja"])


def test_a_releases_file_is_read_and_added_to(tmp_path):
    stored = Path(__file__).parents[1] / "releases" / "9149f9a" / "people" / "subject 1" / FILE
    assert_whole(tmp_path, stored.read_bytes(), ["Hello world.", "Un café, s'il vous plaît.", "=1+1"])
    assert (tmp_path / FILE).read_bytes().startswith(stored.read_bytes())
