"""The certificate for the local network: the user's own, or one from an authority that this rig keeps.

A device trusts the authority once. The certificate can then follow this computer's addresses, and be renewed.
"""

import re
import socket
import ssl
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from pathlib import Path

import psutil
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

from bci_online.config.console import Console
from bci_online.console.stored import locked
from bci_online.engine.drafts import written_whole
from bci_online.errors import InputError, without_errno

LIFE, RENEWAL = timedelta(days=397), timedelta(days=30)
"""Within the limits of Apple's devices and of Chrome."""
AUTHORITY_LIFE = timedelta(days=30 * 365)
CLOCK_ERROR = timedelta(days=2)
MOST_NAMES = 32
LOCAL_NETWORKS = tuple(
    map(
        IPv4Network,
        ("192.168.0.0/16", "10.0.0.0/8", "172.16.0.0/12", "100.64.0.0/10", "169.254.0.0/16", "127.0.0.0/8"),
    )
)
"""The likeliest for a home first. The authority can vouch for these and for `.local`, and for no web site."""

Key = ec.EllipticCurvePrivateKey


@dataclass(frozen=True)
class Certificate:
    tls: ssl.SSLContext
    urls: list[str]
    """At which a device finds the pages. The name comes first, since it outlasts a change of address."""
    fingerprint: str
    """Of the authority, or of the user's own certificate."""
    authority: bytes | None
    """What a device installs."""


def interfaces() -> list[IPv4Interface]:
    links = psutil.net_if_stats()
    return [
        IPv4Interface(f"{each.address}/{each.netmask or 32}")
        for name, addresses in psutil.net_if_addrs().items()
        for each in addresses
        if each.family == socket.AF_INET and name in links and links[name].isup
    ]


def current_certificate(console: Console, folder: Path) -> Certificate:
    """Made or renewed, if need be."""
    if console.cert_file:
        tls, own = _load(console.cert_file, console.key_file)
        hosts = [name for name in _names_in(own) if not re.search("[*:]", name)] or _our_names(console.listen)
        return Certificate(tls, _urls(hosts, console), _fingerprint(own), None)
    hosts, path = _our_names(console.listen), folder / "certificate.pem"
    with locked(folder):
        authority, key = _authority(folder / "authority.pem")
        _keep_valid(path, hosts, authority, key)
        tls, _ = _load(path, None)
    return Certificate(
        tls, _urls(hosts, console), _fingerprint(authority), authority.public_bytes(Encoding.DER)
    )


def _our_names(listen: IPv4Address) -> list[str]:
    ours = [each.ip for each in interfaces() if not each.is_loopback] if listen.is_unspecified else [listen]
    numbers = [str(ip) for network in LOCAL_NETWORKS for ip in ours if ip in network]
    host = re.sub(r"[^a-z0-9-]", "", socket.gethostname().lower().partition(".")[0])
    return numbers if listen.is_loopback or not host else [f"{host}.local", *numbers]


def _urls(hosts: Sequence[str], console: Console) -> list[str]:
    return [f"https://{host}:{console.network_port}/" for host in hosts]


def _fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex(" ").upper()


def _names_in(certificate: x509.Certificate) -> list[str]:
    return [
        str(name.value)
        for extension in certificate.extensions
        if isinstance(extension.value, x509.SubjectAlternativeName)
        for name in extension.value
        if isinstance(name, x509.DNSName | x509.IPAddress)
    ]


def _load(cert_file: Path, key_file: Path | None) -> tuple[ssl.SSLContext, x509.Certificate]:
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        tls.load_cert_chain(cert_file, key_file, password="")  # or OpenSSL would ask on the terminal
        return tls, x509.load_pem_x509_certificate(cert_file.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot load the certificate {cert_file} with the key in {key_file or cert_file}, "
            f"which must be a pair of PEM with no password: {without_errno(error)}"
        ) from None


def _authority(path: Path) -> tuple[x509.Certificate, Key]:
    if not path.exists():
        _make_authority(path)
    with suppress(ValueError):
        pem = path.read_bytes()
        if isinstance(key := serialization.load_pem_private_key(pem, None), Key):
            return x509.load_pem_x509_certificate(pem), key
    raise InputError(f"{path} is damaged; restore it, or delete it and install the new one on each device")


def _make_authority(path: Path) -> None:
    key = ec.generate_private_key(ec.SECP256R1())
    identifier = x509.SubjectKeyIdentifier.from_public_key(key.public_key())
    name = _name(f"bci-online {identifier.digest.hex()[:8]}")  # a device may trust several rigs
    signs = x509.KeyUsage(
        digital_signature=False,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=True,
        encipher_only=False,
        decipher_only=False,
    )
    local = x509.NameConstraints([x509.DNSName("local"), *map(x509.IPAddress, LOCAL_NETWORKS)], None)
    draft = (
        _draft(name, name, key, AUTHORITY_LIFE)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs, critical=True)
        .add_extension(identifier, critical=False)
        .add_extension(local, critical=False)  # or a device that does not know of it would refuse it all
    )
    _save(path, draft.sign(key, hashes.SHA256()), key)


def _keep_valid(path: Path, hosts: list[str], authority: x509.Certificate, signer: Key) -> None:
    """A browser that was only told to go on warns again of a new certificate, so make few."""
    earlier: list[str] = []
    with suppress(FileNotFoundError, ValueError, InvalidSignature):
        kept = x509.load_pem_x509_certificate(path.read_bytes())
        kept.verify_directly_issued_by(authority)
        earlier = _names_in(kept)
        is_valid = kept.not_valid_before_utc <= datetime.now(UTC) < kept.not_valid_after_utc - RENEWAL
        if is_valid and set(hosts) <= set(earlier):
            return
    names = [
        x509.DNSName(host) if host.endswith(".local") else x509.IPAddress(IPv4Address(host))
        for host in dict.fromkeys([*hosts, *earlier[:MOST_NAMES]])
    ]
    key = ec.generate_private_key(ec.SECP256R1())
    draft = (
        _draft(_name("bci-online pages"), authority.subject, key, LIFE)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False
        )
    )
    _save(path, draft.sign(signer, hashes.SHA256()), key)


def _name(common: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common)])


def _draft(subject: x509.Name, issuer: x509.Name, key: Key, life: timedelta) -> x509.CertificateBuilder:
    start = datetime.now(UTC) - CLOCK_ERROR
    return x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), start, start + life
    )


def _save(path: Path, certificate: x509.Certificate, key: Key) -> None:
    with written_whole(path, "certificate") as file:
        file.write(certificate.public_bytes(Encoding.PEM))
        file.write(
            key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )
