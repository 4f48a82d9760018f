"""Interference reaches whoever watches the status."""

from rig import until
from samples import STEER_TOML


def test_a_hum_is_named_in_the_status(rig, profile):
    rig.mosquitto()
    seen, config = rig.subscribe(), rig.config(STEER_TOML)
    profile.save(rig.folder / "me.profile")
    service = rig.cli("run", "--config", config, "--profile", "me.profile")
    rig.cli("simulate", "--config", config, "--attend", "rest", "--fault", "hum")
    until(
        lambda: any("interference at 17 Hz on" in each for each in seen.status.get("warnings", ())),
        explain=lambda: f"{seen.status}\n{service.log}",
    )
