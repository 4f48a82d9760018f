import pytest
from rig import until


@pytest.mark.parametrize(
    ("which", "sign"), [("keyboard", "text Hello"), ("prosthesis", "hand: action close"), ("day", "lamp: ON")]
)
def test_the_other_demos(rig, which, sign):
    demo = rig.cli("demo", which, "--no-browser")
    until(lambda: any(sign in line for _, line in demo.lines[:]), 200, explain=lambda: (demo.lines, demo.log))
    demo.terminate()
    assert demo.finish() == 0
