"""The `[console]` table: how the pages are served."""

from ipaddress import IPv4Address
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from bci_online.errors import listing
from bci_online.languages.translation import translated_languages
from bci_online.schema import Table


class Console(Table):
    enabled: bool = True
    """Whether `run` serves the pages."""
    port: int = Field(0, ge=0, le=65535)
    """Their port on 127.0.0.1; 0 takes any free one."""
    stimuli: bool = True
    """Set `false` if your own lights or program show the stimuli; the service then cannot tell when they
    stop."""
    language: str | None = None
    """The language of the participant's page; by default the keyboard's."""
    unattended: bool = False
    """Whether that page starts by itself, and comes back after any fault."""
    network: bool = False
    """Whether paired devices on the local network are served, over TLS."""
    network_port: int = Field(8751, ge=1, le=65535)
    """The port for them."""
    listen: IPv4Address = IPv4Address("0.0.0.0")
    """The address at which to serve them; by default all."""
    cert_file: Path | None = None
    """Your own certificate, in place of the service's."""
    key_file: Path | None = None
    """Its key, if that is a separate file."""

    @model_validator(mode="after")
    def _can_be_served(self) -> Self:
        if self.network and self.port == self.network_port:
            raise ValueError("port and network_port must differ")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if self.language and self.language not in (known := sorted(["en", *translated_languages()])):
            raise ValueError(
                f"language: there is no translation for {self.language!r}, only for {listing(known)}"
            )
        return self
