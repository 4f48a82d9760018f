"""The files that Docker would use, checked without Docker."""

import subprocess
import sys
from pathlib import Path

import yaml

from bci_online import load_config
from bci_online.config.safety import Safety

ROOT = Path(__file__).parents[1]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def test_the_compose_file_follows_its_schema_and_mounts_what_exists():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, ROOT / "docker-compose.yml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    for service in COMPOSE["services"].values():
        assert all((ROOT / volume.split(":")[0]).is_dir() for volume in service["volumes"])


def test_the_service_s_way_to_the_broker_does_not_depend_on_bci_listen():
    for name in ("config.toml", "demo.toml"):
        assert load_config(ROOT / "deploy/rig" / name).mqtt.url == "mqtt://127.0.0.1:11883"
    assert "127.0.0.1:11883:11883" in COMPOSE["services"]["broker"]["ports"]


def test_no_shipped_config_relaxes_a_guard():
    real, demo = (load_config(ROOT / "deploy/rig" / name) for name in ("config.toml", "demo.toml"))
    assert real.safety == demo.safety == Safety() and real.needs_page()
