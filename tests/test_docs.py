"""The manual stays short, its links lead somewhere, and its reference is that of the code."""

import json
import re
import runpy
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*MANUAL, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_every_link_has_its_target(page):
    def exists(path, anchor):
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", prose(page))
    assert [link for link in links if not exists(*link)] == []


def test_the_code_names_only_pages_that_exist():
    files = [
        *ROOT.glob("bci_online/**/*.py"),
        *ROOT.glob("calibration/*.toml"),
        *ROOT.glob("benchmarks/*.py"),
    ]
    named = {page for file in files for page in re.findall(r"docs/[\w-]+\.md", file.read_text("utf-8"))}
    assert named and {page for page in named if not (ROOT / page).exists()} == set()


def test_the_manual_stays_under_25000_words():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in MANUAL) < 25_000


def test_the_reference_is_what_the_code_would_generate():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["files"]().items():
        assert path.read_text(encoding="utf-8") == text, "run docs/generate.py"
        if path.suffix == ".json":
            jsonschema.Draft202012Validator.check_schema(json.loads(text))
