"""What a run found, and where it really ran."""

import ipaddress
import socket
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from crossticket import __version__
from crossticket.journal.records import Record
from crossticket.model.profile import Profile, split_address
from crossticket.model.times import to_datetime
from crossticket.transport.interface import Description
from crossticket.transport.registry import transport_class

Grade = Literal["passed", "failed", "skipped"]
OUTCOMES: tuple[Grade, ...] = ("passed", "failed", "skipped")
NO_CERTIFICATE = "This report is the program's own check. Only CME's AutoCert+ gives a certification."


@dataclass(frozen=True, slots=True)
class LoggedMessage:
    at: datetime
    sent: bool
    description: Description

    def value(self, tag: int) -> str:
        return next((each.value for each in self.description.fields if each.tag == tag), "")


def messages_in(records: Iterable[Record]) -> tuple[LoggedMessage, ...]:
    return tuple(
        LoggedMessage(to_datetime(r.at), r.kind == "out", transport_class(r.transport).describe(r.body))
        for r in records
        if r.is_message
    )


@dataclass(frozen=True, slots=True)
class StepResult:
    id: str
    title: str
    outcome: Grade
    detail: str
    rows: tuple[str, ...] = ()
    messages: tuple[LoggedMessage, ...] = ()

    @property
    def line(self) -> str:
        return f"{self.outcome.upper():8}{self.id:17}{self.title}\n{'':25}{self.detail}"


@dataclass(frozen=True, slots=True)
class Pairing:
    asked: bool
    """Whether the profile has a Drop Copy session."""
    matched: tuple[str, ...] = ()
    """The on-demand crosses whose copies have each account on its own side."""
    swapped: tuple[str, ...] = ()
    trouble: str = ""


@dataclass
class RunReport:
    profile: Profile
    started: datetime
    gateways: list[str] = field(default_factory=list)
    """The addresses at which the run was logged on."""
    ran_in: str = "nowhere"
    results: list[StepResult] = field(default_factory=list)
    stopped: str = ""
    """Why the run ended early."""
    left_open: list[str] = field(default_factory=list)
    """Rows that could not be cancelled, or whose outcome is not known."""
    pairing: Pairing | None = None

    def ran_at(self, addresses: Iterable[str]) -> None:
        self.gateways = sorted(addresses)
        if self.profile.embedded:
            self.ran_in = "built-in simulator"
        elif any(map(is_loopback, self.gateways)):
            self.ran_in = "loopback"
        elif self.gateways:
            self.ran_in = self.profile.environment

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(result.outcome for result in self.results)
        return {outcome: found[outcome] for outcome in OUTCOMES}

    @property
    def where(self) -> str:
        at, claimed = ", ".join(self.gateways), self.profile.environment
        if self.ran_in == "built-in simulator":
            return "It ran against the built-in simulator, not CME."
        if self.ran_in == "loopback":
            return (
                f"It ran against a loopback address ({at}): a simulator or a tunnel on this machine. "
                f"The profile says {claimed}; nothing here shows that CME answered."
            )
        if self.gateways:
            return f"It ran against {at}, which the profile says is {claimed}."
        return "It ran nowhere: no gateway was logged on to."

    @property
    def pairing_words(self) -> str:
        if (pairing := self.pairing) is None:
            return ""
        if pairing.swapped:
            rows = ", ".join(pairing.swapped)
            return f"Drop Copy had the accounts of {rows} SWAPPED. Do not set pairing_confirmed: tell CME."
        if not pairing.matched:
            why = pairing.trouble if pairing.asked else "That takes [drop_copy], in CME's test environment."
            return f"Drop Copy matched no cross, so this is no evidence for pairing_confirmed. {why}".strip()
        said = (
            f"Drop Copy matched the on-demand cross {pairing.matched[0]}, with each account on its own side."
        )
        if self.ran_in in ("new-release", "certification"):
            return f"{said} If that was CME's Drop Copy, it is the evidence for pairing_confirmed."
        return f"{said} That is no evidence for pairing_confirmed: only CME's own Drop Copy gives that."

    def summary(self) -> str:
        counts = ", ".join(f"{count} {outcome}" for outcome, count in self.counts.items()) + "."
        rows = ", ".join(self.left_open)
        warning = rows and f"Still open or with no known outcome: {rows}. Deal with them in the window."
        return "\n".join(
            filter(None, (counts, self.stopped, warning, self.pairing_words, self.where, NO_CERTIFICATE))
        )

    def as_text(self) -> str:
        profile = self.profile
        parts = [
            f"crossticket {__version__}, certify\nProfile {profile.name}, over {profile.transport}, "
            f"started {self.started:%Y-%m-%d %H:%M:%S} UTC",
            self.summary(),
            "\n".join(result.line for result in self.results),
        ]
        for result in self.results:
            if result.messages:
                parts.append(f"Messages of {result.id} (rows {', '.join(result.rows)}; times in UTC)")
                parts += map(_message_text, result.messages)
        return "\n\n".join(parts) + "\n"

    def as_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "version": __version__,
            "started": self.started.isoformat(),
            "profile": self.profile.name,
            "transport": self.profile.transport,
            "environment": {
                "ran_in": self.ran_in,
                "profile_says": self.profile.environment,
                "gateways": self.gateways,
                "text": self.where,
            },
            **self.counts,
            "stopped": self.stopped or None,
            "left_open": self.left_open,
            "pairing": self.pairing
            and {
                "matched": list(self.pairing.matched),
                "swapped": list(self.pairing.swapped),
                "text": self.pairing_words,
            },
            "steps": [_step_json(result) for result in self.results],
        }


def is_loopback(address: str) -> bool:
    """Whether an address is this machine's, by what it resolves to, so that an alias counts."""
    try:
        found = socket.getaddrinfo(*split_address(address), type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        return False
    hosts = [ipaddress.ip_address(entry[4][0]) for entry in found]
    hosts = [getattr(host, "ipv4_mapped", None) or host for host in hosts]
    return any(host.is_loopback or host.is_unspecified for host in hosts)


def _message_text(message: LoggedMessage) -> str:
    moment = f"{message.at:%H:%M:%S.%f}"[:-3]
    lines = [f"  {moment} {'sent' if message.sent else 'received'} {message.description.name}"]
    for each in message.description.fields:
        meaning = f" ({each.meaning})" if each.meaning else ""
        lines.append(f"{'  ' * (2 + each.depth)}{each.tag} {each.name} = {each.value}{meaning}")
    return "\n".join(lines)


def _step_json(result: StepResult) -> dict[str, Any]:
    return {
        "id": result.id,
        "title": result.title,
        "outcome": result.outcome,
        "detail": result.detail,
        "rows": list(result.rows),
        "messages": [
            {
                "at": message.at.isoformat(),
                "direction": "sent" if message.sent else "received",
                "name": message.description.name,
                "fields": [
                    {"tag": each.tag, "name": each.name, "value": each.value, "meaning": each.meaning}
                    for each in message.description.fields
                ],
            }
            for message in result.messages
        ],
    }
