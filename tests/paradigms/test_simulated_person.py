"""The simulated person follows cues, and then their own wish again."""

from samples import steering

from bci_online.paradigms.shared.cues import END
from bci_online.simulation.person import Person


def test_the_ends_of_later_rounds_do_not_keep_them_waiting_for_a_cue():
    person = Person.at(steering())
    person.attending = "17Hz"
    person.see("13Hz", person.now)
    assert person.focus == "13Hz"
    for _ in range(6):
        person.see(END, person.now)
        person.samples(person.layout.samples_in(4))
    assert person.focus == "17Hz"
