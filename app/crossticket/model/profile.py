"""Who connects to what. The field names are the keys of a profile file."""

from ipaddress import IPv4Address, ip_address
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from crossticket.model.base import Environment, Frozen
from crossticket.model.deal import Operator, Party
from crossticket.model.problems import Refusal


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        raise ValueError(f"{address!r} is not an address: write host:port, such as 127.0.0.1:9300")
    return host.strip("[]"), int(port)


def is_loopback(address: str) -> bool:
    """Whether an address is this machine's own.

    No name but `localhost` counts, since any other can come to mean another machine.
    """
    host, _ = split_address(address)
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _address(text: str) -> str:
    split_address(text)
    return text


Address = Annotated[str, AfterValidator(_address)]


def _interface(text: str) -> str:
    try:
        if not (text and IPv4Address(text).is_multicast):
            return text
    except ValueError:
        pass
    raise ValueError("Write this machine's own IPv4 address on the feed's network, such as 10.1.2.3")


class Gateway(Frozen):
    primary: Address
    backup: Address | None = None
    segments: tuple[int, ...] = ()
    """The market segments that it serves. Empty means all of them."""


class Tls(Frozen):
    """A connection's TLS settings. The server's certificate is always checked."""

    ca_file: str = ""
    server_name: str = ""
    certificate_file: str = ""
    key_file: str = ""


class MarketData(Frozen):
    source: str = "mdp3"
    """Or a plug-in's name."""
    config_file: str = ""
    """CME's channel file."""
    interface: Annotated[str, AfterValidator(_interface)] = ""
    """The address of this machine on which to join."""
    options: dict[str, Any] = {}  # noqa: RUF012
    """A plug-in's own settings."""


class Central(Frozen):
    url: str
    """`postgresql://user@host:5432/database`, with no password."""
    password_env: str = ""
    ask_at_start: bool = False
    """The password is typed at each start, and never stored."""


def _comp_id(text: str) -> str:
    if not (len(text) == 7 and text.isascii() and text.isalnum() and text.endswith("N")):
        raise ValueError("Write the six characters that CME assigned, and N, such as ABC007N")
    return text


def _key_id(text: str) -> str:
    if not (0 < len(text) <= 100 and text.isascii() and text.isprintable() and " " not in text):
        raise ValueError("Copy the access key ID from CME's key file for Drop Copy")
    return text


class DropCopy(Frozen):
    primary: Address
    backup: Address | None = None
    sender_comp_id: Annotated[str, AfterValidator(_comp_id)]
    access_key_id: Annotated[str, AfterValidator(_key_id)]
    secret_env: str = ""
    heartbeat: int = Field(default=30, ge=5, le=60)
    segment: int | None = Field(default=None, gt=0)
    """For a market segment's gateway. Without it, the address is a Convenience Gateway's."""
    gateways: tuple[Gateway, ...] = ()
    """Those of further market segments."""

    @property
    def all_gateways(self) -> tuple[Gateway, ...]:
        segments = (self.segment,) if self.segment else ()
        return Gateway(primary=self.primary, backup=self.backup, segments=segments), *self.gateways

    @model_validator(mode="after")
    def _one_segment_each(self) -> Self:
        served = [each.segments for each in self.all_gateways]
        if self.gateways and (len(set(served)) < len(served) or any(len(each) != 1 for each in served)):
            raise ValueError("With further gateways, give segment, and give each of them one other segment")
        return self


class Profile(Frozen):
    name: str
    environment: Environment
    transport: str
    """Empty, with `central`, for administrators and compliance staff."""
    operator: Operator
    gateways: tuple[Gateway, ...] = ()
    tls: Tls | None = None
    private_line: bool = False
    """The firm states that nobody else can read the line to the gateways, as on a leased line or a VPN."""
    market_data: MarketData | None = None
    central: Central | None = None
    drop_copy: DropCopy | None = None

    firm: str = ""
    session: str = ""
    access_key_id: str = ""
    sender_comp_id: str = ""
    target_comp_id: str = ""
    username: str = ""
    secret_env: str = ""
    ask_at_start: bool = False
    """The secret is typed at each start, and never stored."""

    cme_rules: bool = True
    """Whether CME's crossing rules and instrument file apply."""
    max_quantity: int | None = Field(default=None, gt=0)
    messages_per_second: int | None = Field(default=None, ge=5)
    rules_file: str = ""
    instrument_folder: str = ""
    backup_folder: str = ""
    """For the daily backups. If it is empty, they go in the data folder."""
    root_parties: tuple[Party, ...] = ()
    fields: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)
    options: dict[str, Any] = {}  # noqa: RUF012
    """The transport's own settings, which it checks itself."""
    firm_name: str = Field(default="", max_length=200)
    """For statements, unless the firm's rules give one."""

    @property
    def trades(self) -> bool:
        return bool(self.transport) or self.central is None

    def require_trading(self) -> None:
        if not self.trades:
            raise Refusal(
                f"The profile {self.name!r} has no transport: it is for administrators and compliance staff, "
                "and cannot trade. Use a workstation's profile."
            )

    @property
    def embedded(self) -> bool:
        """Whether the program starts its own simulator for this profile."""
        return self.environment == "simulator" and self.trades and not self.gateways

    @property
    def message_rate(self) -> int:
        """Messages a second: CME's limit for test environments, or its lowest for production."""
        return self.messages_per_second or (100 if self.environment == "production" else 10)
