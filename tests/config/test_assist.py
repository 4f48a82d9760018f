import pytest
from chairs import RECTANGLE, chair_config
from samples import steering

from bci_online import Assist, InputError, load_config


@pytest.mark.parametrize(
    ("assist", "actuator", "words"),
    [
        ({"radius": 35}, {}, "assist.radius"),
        ({"radus": 0.3}, {}, "did you mean 'radius'"),
        ({"outline": {"front": 0.6, "back": 0.3}}, {}, "outline.width"),
        ({"outline": [[0, 0], [1, 0], [1, 0.6], [0, 0.6]]}, {}, "middle of the driven axle"),
        ({"outline": [[-1, 0], [0.5, 0], [1, 0]]}, {}, "middle of the driven axle"),
        ({"outline": RECTANGLE, "scanner": {"x": 0.7}}, {}, "outside the chair"),
        ({"radius": 0.3, "scanner": {"y": 0.4}}, {}, "outside the chair"),
        ({"scanner": {"hidden_degrees": [[150, -150]]}}, {}, "must rise"),
        ({"scanner": {"timeout": 0.5}}, {}, "of the lease"),
        ({}, {"actions": {"13Hz": "ahead"}}, "not 'ahead'"),
        ({}, {"safe_action": "backward"}, "would move"),
        ({}, {"ramp_down": 0.3}, "never carries on"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(assist, actuator, words):
    with pytest.raises(InputError, match=words):
        chair_config(assist, **actuator)


def test_only_a_held_selection_can_be_assisted():
    chair = {"decoder": "foot", "actions": {"foot": "forward"}, "assist": {}}
    with pytest.raises(InputError, match="needs a selection that is held"):
        load_config(
            {"decoders": {"foot": {"kind": "switch", "event": "foot"}}, "actuators": {"chair": chair}}
        )


def test_assist_needs_an_actuator_with_the_table():
    with pytest.raises(InputError, match="no actuator 'bed'"):
        Assist(steering(), "bed")
    config = chair_config({})
    plain = config.actuators["chair"].model_copy(update={"assist": None})
    with pytest.raises(InputError, match=r"no table \[actuators.chair.assist\]"):
        Assist(config.model_copy(update={"actuators": {"chair": plain}}), "chair")
