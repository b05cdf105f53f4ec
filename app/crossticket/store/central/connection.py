"""Connects to the firm's database, and turns its errors into ones that say what to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from crossticket.model.problems import Refusal

Connection = psycopg.Connection[tuple[Any, ...]]
_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
}


class CentralFault(Refusal):
    """The database refused, or holds something that forbids going on."""


class Unreachable(CentralFault):
    """Trying again later may help."""


def connect(url: str, password: str) -> Connection:
    """Each statement commits by itself, unless it is inside `connection.transaction()`."""
    with faults():
        given: dict[str, Any] = conninfo_to_dict(url)
        if not _is_local(given):
            given["sslmode"] = "verify-full"
        if password:
            given["password"] = password
        return psycopg.connect(autocommit=True, **_PATIENCE | given | {"client_encoding": "UTF8"})


@contextmanager
def faults() -> Iterator[None]:
    try:
        yield
    except psycopg.errors.InsufficientPrivilege as error:
        raise CentralFault(
            f"The central database refused this login: {_said(error)}. Ask its administrator for the grants "
            "that `crossticket central init` prints."
        ) from error
    except (psycopg.OperationalError, psycopg.InterfaceError) as error:
        raise Unreachable(
            f"The central database cannot be reached: {_said(error)}. Check the server, and [central] in the "
            "profile."
        ) from error
    except psycopg.Error as error:
        raise CentralFault(
            f"The central database refused: {_said(error)}. Run `crossticket doctor`."
        ) from error


def _said(error: psycopg.Error) -> str:
    return (error.diag.message_primary or str(error)).strip().partition("\n")[0].rstrip(".")


def _is_local(given: dict[str, Any]) -> bool:
    hosts = f"{given.get('host') or ''},{given.get('hostaddr') or '::1'}".split(",")
    return all(host == "localhost" or host.startswith("/") or _is_loopback(host) for host in hosts)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return False
