"""The secret, the gateways, the logon and its key."""

import socket
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from crossticket.desk.clock import Clock
from crossticket.desk.engine.core import KEY_WARNING_DAYS
from crossticket.desk.profiles import probe
from crossticket.desk.updates import LinkStatus
from crossticket.files.config.secrets import has_keyring, read_secret, secret_in_variable
from crossticket.model.problems import Refusal
from crossticket.model.profile import Gateway, Profile, split_address
from crossticket.model.weekend import why_closed
from crossticket.store.database import StoreFault
from crossticket.support.doctor.findings import Finding
from crossticket.transport.link import CONNECT_SECONDS
from crossticket.transport.registry import make_transport, transport_class
from crossticket.workspace.profile_lock import ProfileLock
from crossticket.workspace.workspace import Workspace


def check_secret(profile: Profile) -> Iterator[Finding]:
    needed = not profile.embedded and (transport_class(profile.transport).needs_secret or profile.username)
    if secret_in_variable(profile):
        yield Finding("secret", "ok", f"It comes from the variable {profile.secret_env}.")
    elif profile.ask_at_start and not profile.embedded:
        read_secret(profile)
        yield Finding("secret", "ok", "It is typed at each start.")
    elif needed:
        read_secret(profile)
        yield Finding("secret", "ok", "It is in the system keyring.")
    elif has_keyring():
        yield Finding("secret", "ok", "This profile needs none. The machine has a keyring for those that do.")
    else:
        yield Finding(
            "secret",
            "warning",
            "There is no system keyring. This profile needs no secret; for one that does, use secret_env.",
        )


def check_addresses(profile: Profile) -> Iterator[Finding]:
    """Tries each gateway address, backups too, by calling it and hanging up."""
    gateways = list(profile.gateways)
    if profile.options.get("party_details") == "pre-registered" and "service_gateway" in profile.options:
        gateways.append(Gateway.model_validate(profile.options["service_gateway"]))
    if profile.embedded:
        yield Finding("gateways", "ok", "This profile starts its own simulator.")
        return
    if closed := why_closed(profile, Clock().now().utc):
        yield Finding("gateways", "skipped", closed)
        return
    if exposed := make_transport(profile).line_problems():
        raise Refusal(exposed[0].message)
    addresses = dict.fromkeys(
        address for each in gateways for address in (each.primary, each.backup) if address
    )
    with ThreadPoolExecutor(16) as callers:
        yield from callers.map(call, addresses)


def in_use(folder: Path, profile: Profile) -> bool:
    try:
        ProfileLock(folder, profile.name).release()
    except StoreFault:
        raise
    except Refusal:
        return True
    return False


def check_logon(workspace: Workspace) -> Iterator[Finding]:
    links, news = probe(workspace)
    for link in links:
        if link.state == "ready":
            yield Finding("logon", "ok", f"Logged on at {link.address}, and off again. No order was sent.")
        else:
            why = link.words or f"{link.address} did not finish the logon. Check that it is the right port."
            yield Finding("logon", "failed", why)
    for text in news:
        yield Finding("logon", "warning", text)
    yield _key_expiry(links)


def _key_expiry(links: Sequence[LinkStatus]) -> Finding:
    days = min((link.key_days_left for link in links if link.key_days_left is not None), default=None)
    if days is None:
        return Finding("key expiry", "skipped", "The venue gave no date.")
    if days <= 0:
        return Finding("key expiry", "failed", "The logon key has no days left. Ask CME for a new one.")
    text = f"The logon key expires in {days} day{'s' * (days != 1)}."
    if days <= KEY_WARNING_DAYS:
        return Finding("key expiry", "warning", f"{text} Ask CME for a new one.")
    return Finding("key expiry", "ok", text)


def call(address: str, check: str = "gateways") -> Finding:
    try:
        socket.create_connection(split_address(address), CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        advice = "Check the address in the profile, the network and the firewall, and that the venue is open."
        return Finding(check, "failed", f"{address} does not answer ({why}). {advice}")
    return Finding(check, "ok", f"{address} answers.")
