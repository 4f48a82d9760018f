import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from rig import program

ROOT = Path(__file__).parents[2]


def pip(*words):
    offline = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    done = subprocess.run([sys.executable, "-m", "pip", *words, *offline], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def install(package, folder):
    pip("install", package, "--target", folder / "site", "--no-compile")


def lend_kernels(folder):
    """The checkout's cache, or all would be compiled again. numba may know a source file by its age."""
    for cached in (path.relative_to(ROOT) for path in ROOT.glob("bci_online/**/*.nb[ic]")):
        source = cached.parent.with_name(f"{cached.name.partition('.')[0]}.py")
        if (ROOT / source).exists():
            shutil.copystat(ROOT / source, folder / "site" / source)
            (folder / "site" / cached.parent).mkdir(exist_ok=True)
            shutil.copy(ROOT / cached, folder / "site" / cached)


def run_installed(folder, *words):
    site = folder / "site"
    done = subprocess.run(
        [sys.executable, site / "bin" / "bci-online", *words],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": ""},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert any(site.glob("bci_online/cli/**/*.pyc")), "the checkout ran, not the installed copy"
    return done.stdout


def test_the_demo_runs_when_installed_outside_the_checkout(tmp_path):
    pip("wheel", ROOT, "--wheel-dir", tmp_path)
    [wheel] = tmp_path.glob("*.whl")
    install(wheel, tmp_path)
    lend_kernels(tmp_path)
    printed = run_installed(tmp_path, "demo", "--seconds", "9", "--no-browser")
    assert "simulated" in printed
    assert "chair: action forward" in printed


def test_an_install_from_git_has_every_file_and_runs(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    listing = [program("git"), "ls-tree", "-r", "--name-only", "HEAD", "bci_online", "calibration"]
    files = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    install(f"git+{ROOT.as_uri()}", tmp_path)
    run_installed(tmp_path, "init", "wheelchair")
    installed = [re.sub("^calibration", "bci_online/protocols", file) for file in files]
    assert installed and [file for file in installed if not (tmp_path / "site" / file).exists()] == []
