import re
from html.parser import HTMLParser
from pathlib import Path
from random import Random

import pytest

import bci_online
from bci_online import InputError, load_config
from bci_online.config import pages
from bci_online.console import participant, words
from bci_online.languages.translation import translated_languages, translation
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.registry import paradigm_of
from bci_online.paradigms.switch import VARIANTS
from bci_online.practice.home import GOALS
from bci_online.practice.tables import choose_practice

PACKAGE = Path(bci_online.__file__).parent
KINDS = [path.parent.name for path in PACKAGE.glob("paradigms/*/scene.js")]


def source(pattern):
    return "\n".join(path.read_text("utf-8") for path in sorted(PACKAGE.glob(pattern)))


def texts_of_the_page():
    found, parser = [], HTMLParser()
    parser.handle_data = found.append
    parser.handle_starttag = lambda _, attributes: found.append(dict(attributes).get("aria-label", ""))
    parser.feed(source("console/static/participant.html").partition("<body>")[2])
    tagged = re.findall(r"\bt`([^`]*)`", source("**/*.js"))
    return [*found, *(re.sub(r"\$\{[^}]*\}", "{}", text) for text in tagged)]


def texts_of_the_service():
    return [
        *(paradigm_of(kind).briefing for kind in KINDS),
        *(variant.briefing for variant in VARIANTS.values()),
        Paradigm.briefing,
        *(re.sub(r"\\\d", "{}", meaning) for _, meaning, _ in words._REASONS),
        *(pages.CALL, pages.HELP, pages.WAKE, pages.BACK, participant.LEAVE),
        *(name for name, _ in GOALS),
    ]


NEEDED = {
    " ".join(text.split()) for text in texts_of_the_page() + texts_of_the_service() if re.search(r"\w", text)
}
KNOWN = {english for language in translated_languages() for english in translation(language).texts}


def test_there_are_files_and_texts():
    assert set(translated_languages()) >= {"de", "es", "fr"} and len(NEEDED) > 120


@pytest.mark.parametrize("language", translated_languages())
def test_no_file_lacks_a_text(language):
    texts = translation(language).texts
    assert sorted((NEEDED | KNOWN) - set(texts)) == []
    for english, own in texts.items():
        assert own.strip() and set(re.findall(r"\{(.*?)\}", own)) <= set("123456789"[: english.count("{}")])


def test_no_english_text_has_been_reworded_without_its_translations():
    code = " ".join((source("**/*.py") + source("**/*.js") + source("**/*.html")).lower().split())
    code += (PACKAGE.parent / "calibration/day.toml").read_text("utf-8").lower()
    # These are put together from pieces.
    pieced = ("Finished in", "{} of {} goals", "“{}” is not armed")
    lost = [
        english
        for english in KNOWN - NEEDED
        if not english.startswith(pieced)
        and any(part.strip(" .") not in code for part in english.lower().split("{}"))
    ]
    assert lost == []


def config_of(console=(), **decoder):
    return load_config({"decoders": {"k": {"kind": "p300"} | decoder}, "console": dict(console)})


def test_the_page_speaks_the_keyboards_language_unless_it_is_given_its_own():
    assert config_of(symbols=["AB"]).language == "en"
    assert config_of(keyboard={"language": "de"}).language == "de"
    assert config_of({"language": "fr"}, keyboard={"language": "de"}).language == "fr"
    with pytest.raises(InputError, match="no translation for 'xx', only for 'de', 'en', 'es', 'fr'"):
        config_of({"language": "xx"}, symbols=["AB"])


@pytest.mark.parametrize("language", translated_languages())
def test_copy_spelling_is_in_the_keyboards_language(language):
    config = config_of(keyboard={"language": language})
    asked = {choose_practice(config, None, Random(seed))[1].phrase for seed in range(30)}
    assert asked == set(translation(language).copy)


def test_with_no_file_it_asks_for_common_words():
    _, task = choose_practice(config_of(keyboard={"language": "el"}), None, Random(0))
    assert re.fullmatch("[ά-ώ]{4,} [ά-ώ]{4,}", task.phrase)
