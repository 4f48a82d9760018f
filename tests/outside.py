"""The paradigm of docs/extending.md, installed as its reader would."""

import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


PROJECT, CONFIG = code_blocks("extending.md", "toml")


def install(folder):
    """Gives the folder to put on Python's path."""
    (package := folder / "source/beacon").mkdir(parents=True)
    (package / "__init__.py").write_text(code_blocks("extending.md", "python")[0])
    (package / "scene.js").write_text(code_blocks("extending.md", "js")[0])
    (package.parent / "pyproject.toml").write_text(PROJECT)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--target", folder / "site", package.parent], check=True, capture_output=True)
    return folder / "site"
