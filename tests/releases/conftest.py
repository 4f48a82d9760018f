import pytest
from releases.stored import RELEASE


@pytest.fixture
def installed(monkeypatch):
    """The release's programs are importable, and their entry points can be found."""
    monkeypatch.syspath_prepend(RELEASE / "programs")
