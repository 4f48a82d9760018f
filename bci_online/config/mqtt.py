"""The `[mqtt]` table: which broker, under which prefix, and as whom."""

import hashlib
import os
import ssl
from dataclasses import dataclass, field
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pydantic import Field, SecretStr, field_validator

from bci_online.errors import InputError
from bci_online.schema import Table, topic_level

LOOPBACK = "127.0.0.1"
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    prefix: str
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    embedded: bool = False
    """Whether only this user's embedded broker will do, and not whatever else may hold its port."""

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    @property
    def rig(self) -> str:
        """Names what is kept for a rig. It goes by where the actuators listen, not by where a config lies."""
        host = LOOPBACK if self.host in ("localhost", "::1") else self.host
        return hashlib.sha256(f"{host}:{self.port}/{self.prefix}".encode()).hexdigest()[:16]


class Broker(Table):
    """The keys that lead to a broker, in any table."""

    url: str | None = Field(None, repr=False)
    """`mqtt://host:1883`, or `mqtts://host:8883` for TLS; without it, the service starts its own broker."""
    username: str | None = None
    """The login, which may also be in the URL or `BCI_ONLINE_MQTT_USERNAME`."""
    password: SecretStr | None = None
    """It may also be in the URL or `BCI_ONLINE_MQTT_PASSWORD`."""
    allow_clear_password: bool = False
    """Whether the password may leave this machine without TLS."""
    ca_file: Path | None = None
    """A PEM file of trusted authorities, replacing the system's."""
    cert_file: Path | None = None
    """The service's own TLS certificate."""
    key_file: Path | None = None
    """That certificate's key."""

    def _address(self, table: str, prefix: str) -> Address:
        """A user name or password comes from the table, the URL or the table's own environment variables."""
        variable = f"BCI_ONLINE_{table.upper()}"
        try:
            url = urlsplit(self.url or "")
            port = url.port or _PORTS.get(url.scheme, 0)
            host = (url.hostname or "").encode("idna").decode()
        except ValueError:
            host = ""
        if not host or url.scheme not in _PORTS or url.path.strip("/"):
            # The URL is not echoed: it may hold a password.
            raise InputError(f"{table}.url must look like mqtt://host:1883, or mqtts://host:8883 for TLS")
        if url.scheme == "mqtt" and (self.ca_file or self.cert_file):
            raise InputError(
                f"{table}.ca_file and {table}.cert_file need TLS: start {table}.url with mqtts://"
            )
        written = self.password.get_secret_value() if self.password else unquote(url.password or "")
        password = written or os.environ.get(f"{variable}_PASSWORD")
        if password and url.scheme == "mqtt" and not (_is_loopback(host) or self.allow_clear_password):
            raise InputError(
                f"the MQTT password would travel to {host} in clear: start {table}.url with mqtts:// for "
                f"TLS, or set {table}.allow_clear_password = true on a network that you trust"
            )
        return Address(
            host,
            port,
            prefix,
            self.username or unquote(url.username or "") or os.environ.get(f"{variable}_USERNAME"),
            password,
            self._tls() if url.scheme == "mqtts" else None,
        )

    def _tls(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            files = ", ".join(str(path) for path in (self.ca_file, self.cert_file, self.key_file) if path)
            raise InputError(f"cannot load the TLS files {files}: {error}") from None
        return context


class Mqtt(Broker):
    """With no URL, the service starts its own broker on loopback."""

    port: int = Field(_PORTS["mqtt"], ge=0, le=65535)
    """The embedded broker's port; 0 takes any free one."""
    prefix: str = "bci/default"
    """The start of every topic; give each rig its own."""

    @field_validator("prefix")
    @classmethod
    def _is_a_topic(cls, prefix: str) -> str:
        if prefix.startswith("$"):
            raise ValueError("brokers keep topics that start with $ for themselves")
        return "/".join(map(topic_level, prefix.removesuffix("/").split("/")))

    def address(self) -> Address:
        if self.url is None:
            return Address(LOOPBACK, self.port, self.prefix, embedded=True)
        return self._address("mqtt", self.prefix)


def _is_loopback(host: str) -> bool:
    """No name is looked up, since the answer could be another by the time that we connect."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
