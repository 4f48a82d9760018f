"""What a person has said: a text file in their folder, which they may read, edit or delete."""

from pathlib import Path

from bci_online.io.private import open_private
from bci_online.text import read_text

FILE = "sentences.txt"
HEADING = "# bci-online sentences, format 1: one a line"
MOST_LEARNED = 5000


def read_sentences(folder: Path) -> list[str]:
    lines = read_text(folder / FILE).split("\n") if (folder / FILE).is_file() else []
    return [line for line in lines if line and not line.startswith("# bci-online")][-MOST_LEARNED:]


def add_sentence(folder: Path, sentence: str) -> None:
    with open_private(folder / FILE, "a", encoding="utf-8") as file:
        file.write(f"{HEADING}\n" * (file.tell() == 0) + sentence + "\n")


def erase_sentences(folder: Path) -> None:
    (folder / FILE).unlink(missing_ok=True)
