"""The examples in the docs, run as a reader would."""

from pathlib import Path

from outside import code_blocks
from samples import STEER_TOML, ssvep_run, write_csv


def test_the_python_api(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("ssvep.toml").write_text(STEER_TOML)
    write_csv(ssvep_run(repeats=3, seed=1), Path("calibration.csv"))
    write_csv(ssvep_run(), Path("test.csv"))
    exec("\n".join(code_blocks("python.md", "python")), {})
    assert "17Hz" in capsys.readouterr().out
