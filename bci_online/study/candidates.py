"""What a study compares: one decoder of a config, with one method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bci_online.config.file import Config, chosen_decoders, parse_settings
from bci_online.config.source import Source
from bci_online.errors import InputError, listing
from bci_online.paradigms.shared.decoder import Settings


@dataclass(frozen=True, eq=False)
class Candidate:
    config: str
    decoder: str
    settings: Settings
    source: Source

    @property
    def method(self) -> str:
        return str(getattr(self.settings, "method", ""))


def candidates_of(
    configs: Mapping[str, Config], methods: Sequence[str] = (), decoder: str | None = None
) -> list[Candidate]:
    """Each decoder of each config, with each of the methods in place of its own."""
    return [
        Candidate(label, name, variant, config.source)
        for label, config in configs.items()
        for name, settings in chosen_decoders(config, decoder).items()
        for variant in [_with_method(config, name, m) for m in dict.fromkeys(methods)] or [settings]
    ]


def short_names(candidates: Sequence[Candidate]) -> dict[Candidate, str]:
    """Only the parts in which they differ."""
    parts = [key for key in ("config", "decoder", "method") if len({getattr(c, key) for c in candidates}) > 1]
    return {c: ", ".join(filter(None, (getattr(c, key) for key in parts or ["config"]))) for c in candidates}


def _with_method(config: Config, name: str, method: str) -> Settings:
    table = config.decoders[name].model_dump(exclude_unset=True)
    try:
        return parse_settings(name, table | {"method": method})
    except InputError as error:
        others = f". Name one of {listing(config.decoders)} with --decoder" * (len(config.decoders) > 1)
        raise InputError(f"{error}{others}") from None
