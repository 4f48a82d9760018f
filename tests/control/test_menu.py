"""The chances that a mode's page gives its keys. A key that has none cannot be chosen."""

import pytest

from bci_online import load_config
from bci_online.config.actuators import Actuator
from bci_online.control.mappers.menu import MenuMapper


def prior_of(**keys):
    config = load_config({"decoders": {"keys": keys}, "modes": {"talk": {"keyboard": True}}})
    return MenuMapper(Actuator(decoder="keys"), config.pages["talk"]).prior()


@pytest.mark.parametrize("kind", ["cvep", "p300"])
def test_symbols_with_no_keyboard_can_be_chosen_and_blanks_cannot(kind):
    prior = prior_of(kind=kind, symbols=["AB", "CD"])
    assert prior == dict.fromkeys("ABCD", 0.25) | {"Help…": 0.004}


def test_a_keyboard_is_left_to_give_its_own_keys_their_chances():
    assert prior_of(kind="cvep", keyboard={}) == {"Help…": 0.004}
