import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online import InputError, load_config
from bci_online.methods.words import Words
from bci_online.paradigms.shared.spelling import prior_marker, read_prior, typed_on
from bci_online.simulation.writer import next_key
from bci_online.writing.keyboard import Keyboard


def settings_of(**keyboard):
    return load_config({"decoders": {"k": {"kind": "p300", "keyboard": keyboard}}}).decoders["k"]


ENGLISH, WORDS = settings_of(phrases=["I need help."]), Words("en")


class Desk:
    def __init__(self, settings=ENGLISH, words=WORDS):
        self.settings, self.keyboard, self.text, self.said = settings, Keyboard(settings, words), "", []
        self.words = words

    @property
    def line(self):
        return self.text.rpartition("\n")[2]

    @property
    def prior(self):
        return dict(zip(self.settings.keys, self.keyboard.prior(self.line), strict=True))

    def press(self, *keys):
        for key in keys:
            self.keyboard.begin_round()
            if key:
                edit = self.keyboard.press(key, self.line)
                self.text = typed_on(self.text, edit.typed)
                self.said += filter(None, [edit.spoken])
        return self.text

    def write(self, sentence):
        before, count = len(self.said), 0
        while len(self.said) == before:
            self.press(next_key(self.settings, sentence, self.line, self.keyboard.captions(self.line)))
            count += 1
            assert count < 3 * len(sentence)
        return count


def test_keys_do_what_they_say():
    desk = Desk()
    assert desk.press(*"HI", "space", *"THER") == "Hi ther"
    assert desk.press("word-1") == "Hi there "
    assert desk.press("delete") == "Hi ther"
    assert desk.press("delete-word", ".", *"A1.5") == "Hi. A1.5"
    assert desk.press("clear") == "" and desk.press("delete") == "Hi. A1.5"
    assert desk.press("phrase-1", "speak") == "Hi. A1.5 I need help. \n"
    assert desk.press("delete-word", "delete", "speak") == "Hi. A1.5 I need help. \n"
    assert desk.said == ["Hi. A1.5 I need help."] * 2


def test_a_pause_leaves_one_key_and_resuming_takes_it_twice_in_a_row():
    desk = Desk()
    assert desk.press("pause", "A", "pause", None, "pause", "B", "pause") == ""
    assert [key for key, share in desk.prior.items() if share] == ["pause"]
    assert desk.press("pause", "C") == "C"


def test_the_prior_favours_what_fits_and_leaves_every_letter_possible():
    desk = Desk(settings_of(suggestions=0))
    desk.press("Q")
    assert desk.prior["U"] > 0.5
    assert [key for key, share in desk.prior.items() if share <= 5e-4] == ["phrases"]  # there are none
    told = read_prior("k", prior_marker("k", list(desk.prior.values())), len(desk.prior))
    assert 2.718**told == pytest.approx(list(desk.prior.values()), rel=0.14)


def test_speaking_is_not_the_easiest_key_in_the_middle_of_a_sentence():
    desk = Desk()
    desk.press("I", "space")
    midway = desk.prior
    assert midway["speak"] < min(0.02, midway["word-1"], midway["delete"])
    desk.press("delete", ".")
    assert desk.prior["speak"] > 2 * midway["speak"]


def test_a_phrase_that_no_key_would_offer_is_refused():
    table = {"kind": "p300", "symbols": [["A", "phrase-1"]], "keyboard": {"phrases": ["Yes.", "Help!"]}}
    with pytest.raises(InputError, match="add 'phrase-2' to symbols"):
        load_config({"decoders": {"k": table}})


def test_a_persons_own_words_are_learned_and_forgotten():
    desk, sentence = Desk(words=(words := Words("en"))), "Call Zbyszek about the suctioning."
    before = desk.write(sentence)
    words.learn(desk.said[0])
    assert desk.write(sentence) <= before / 2
    words.forget()
    assert desk.write(sentence) == before


@pytest.mark.parametrize(
    ("language", "cause"), [("xx", "no word list for 'xx'"), ("zh", "too many characters")]
)
def test_a_language_that_cannot_be_served_is_refused(language, cause):
    with pytest.raises(InputError, match=cause):
        settings_of(language=language)


@given(st.lists(st.sampled_from([*ENGLISH.keys[:16], *ENGLISH.keys[34:]]), max_size=12))
def test_any_keys_leave_a_sound_prior_and_what_was_spoken_stands(keys):
    desk = Desk()
    desk.press("A", "speak", *keys)
    assert desk.text.startswith("A\n") and 0 < sum(desk.prior.values()) < 1 and min(desk.prior.values()) >= 0


def test_delete_straight_after_speak_brings_the_line_back_and_later_it_does_not():
    desk = Desk()
    assert desk.press("H", "I", "speak", None, "delete", "M") == "Hi\nHim"
    assert desk.press("speak", "A", "delete", "delete") == "Hi\nHim\n"
    assert desk.said == ["Hi", "Him"]
