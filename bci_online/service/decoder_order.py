"""The order in which the decoders run."""

from collections.abc import Mapping

from bci_online.config.file import Config


def by_urgency(config: Config, costs: Mapping[str, float]) -> Config:
    """Switches, then what drives, then what selects, then the rest. Among equals, the quickest first.

    A switch comes before what it enables, so that no command goes out in the step that turns driving off.
    """
    switches, drivers = config.switches(), config.drivers()

    def rank(name: str) -> tuple[float, ...]:
        return (
            name not in switches,
            name not in drivers,
            not config.decoders[name].decides.is_held,
            costs.get(name, 0.0),
        )

    ranked = {name: config.decoders[name] for name in sorted(config.decoders, key=rank)}
    return config.model_copy(update={"decoders": ranked})
