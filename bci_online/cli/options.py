"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from bci_online.config.file import Config
    from bci_online.config.mqtt import Address
    from bci_online.config.source import Source
    from bci_online.engine.profile import Profile

ConfigPath = Annotated[Path, typer.Option("--config", help="The TOML config.")]
OptionalConfigPath = Annotated[Path | None, typer.Option("--config", help="The TOML config.")]
ProfilePath = Annotated[Path | None, typer.Option("--profile", help="A profile from `calibrate`.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def load(config_path: Path, profile_path: Path | None) -> tuple["Config", "Profile | None"]:
    from bci_online.config.file import load_config
    from bci_online.engine.profile import load_profile

    config = load_config(config_path)
    profile = load_profile(profile_path) if profile_path else None
    if profile:
        profile.check_config(config)
    return config, profile


def load_source(config_path: Path | None) -> "Source":
    from bci_online.config.reading import load_table
    from bci_online.config.source import Source

    return load_table(Source, config_path, "source")


def load_address(config_path: Path | None) -> "Address":
    from bci_online.config.mqtt import Mqtt
    from bci_online.config.reading import load_table

    return load_table(Mqtt, config_path, "mqtt").address()
