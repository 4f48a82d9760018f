import os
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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_when_installed_outside_the_checkout(source, tmp_path):
    if source == "wheel":
        pip("wheel", ROOT, "--wheel-dir", tmp_path)
        package = next(tmp_path.glob("*.whl"))
    elif program("git") and (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("needs a git checkout")
    site = tmp_path / "site"
    pip("install", package, "--target", site)
    done = subprocess.run(
        [sys.executable, site / "bin" / "bci-online", "demo", "--seconds", "9", "--no-browser"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    assert "simulated" in done.stdout
    assert "chair: action forward" in done.stdout
    compiled = [*site.glob("bci_online/**/*.kernel"), *site.glob("bci_online/**/*.nbi")]
    assert compiled, "the checkout ran, not the installed copy"
