"""Where the program keeps what must not depend on the folder that it was started from."""

from pathlib import Path

from platformdirs import user_state_path


def state_folder() -> Path:
    """This user's own. It may not exist yet."""
    return user_state_path("bci-online", appauthor=False)
