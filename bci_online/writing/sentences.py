"""What a person has said: a text file in their folder, which they may read, edit or delete."""

import os
from functools import partial
from pathlib import Path

from bci_online.io.session_file import make_private_folder
from bci_online.text import read_text

FILE = "sentences.txt"
HEADING = "# bci-online sentences, format 1: one a line"
MOST_LEARNED = 5000


def read_sentences(folder: Path) -> list[str]:
    lines = read_text(folder / FILE).split("\n") if (folder / FILE).is_file() else []
    return [line for line in lines if line and not line.startswith("# bci-online")][-MOST_LEARNED:]


def add_sentence(folder: Path, sentence: str) -> None:
    make_private_folder(folder)
    with open(folder / FILE, "a", encoding="utf-8", opener=partial(os.open, mode=0o600)) as file:
        file.write(f"{HEADING}\n" * (file.tell() == 0) + sentence + "\n")


def erase_sentences(folder: Path) -> None:
    (folder / FILE).unlink(missing_ok=True)
