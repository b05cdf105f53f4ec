"""A profile's secret: from the variable that `secret_env` names, else from the system keyring."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from crossticket.files.config.places import folder_name
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile

if TYPE_CHECKING:
    from keyring.backend import KeyringBackend

SERVICE = "crossticket"
CENTRAL_SERVICE = "crossticket-central"
LENGTH_LIMIT = 512
_USE_PASSWORD_ENV = "put the password in a variable, and give its name as password_env under [central]."


def read_secret(profile: Profile) -> str:
    secret = secret_in_variable(profile)
    if not secret:
        with _keyring(profile) as keyring:
            secret = keyring.get_password(SERVICE, folder_name(profile.name)) or ""
    if not secret:
        raise Refusal(
            f"The system keyring holds no secret for the profile {profile.name!r}. Store one in the Profiles "
            f"dialog or with `crossticket profiles secret`. Or {_use_a_variable(profile)}"
        )
    return secret


def secret_in_variable(profile: Profile) -> str:
    return os.environ.get(profile.secret_env, "").strip() if profile.secret_env else ""


def central_password(profile: Profile) -> str:
    """Empty if there is none: a server may know its users in another way."""
    if password := central_password_in_variable(profile):
        return password
    try:
        with _keyring(profile) as keyring:
            return keyring.get_password(CENTRAL_SERVICE, folder_name(profile.name)) or ""
    except Refusal:
        return ""


def central_password_in_variable(profile: Profile) -> str:
    variable = profile.central.password_env if profile.central else ""
    return os.environ.get(variable, "").strip("\r\n") if variable else ""


def store_central_password(profile: Profile, password: str) -> None:
    password = password.strip("\r\n")
    if not password or len(password) > LENGTH_LIMIT or not password.isprintable():
        raise Refusal(f"A password is one line of 1 to {LENGTH_LIMIT} characters. Type it again.")
    with _keyring(profile, _USE_PASSWORD_ENV) as keyring:
        keyring.set_password(CENTRAL_SERVICE, folder_name(profile.name), password)


def delete_central_password(profile: Profile) -> bool:
    """Whether there was one."""
    return _delete(profile, CENTRAL_SERVICE, _USE_PASSWORD_ENV)


def store_secret(profile: Profile, secret: str) -> None:
    secret = secret.strip()
    if not secret or len(secret) > LENGTH_LIMIT or not secret.isprintable():
        raise Refusal(f"A secret is one line of 1 to {LENGTH_LIMIT} characters. Paste it again.", "secret")
    with _keyring(profile) as keyring:
        keyring.set_password(SERVICE, folder_name(profile.name), secret)


def delete_secret(profile: Profile) -> bool:
    """Whether there was one."""
    return _delete(profile, SERVICE)


def _delete(profile: Profile, service: str, otherwise: str = "") -> bool:
    with _keyring(profile, otherwise) as keyring:
        if keyring.get_password(service, folder_name(profile.name)) is None:
            return False
        keyring.delete_password(service, folder_name(profile.name))
        return True


@contextmanager
def _keyring(profile: Profile, otherwise: str = "") -> Iterator["KeyringBackend"]:
    import keyring  # Slow to load, and not needed when a variable holds the secret.
    from keyring.errors import NoKeyringError

    otherwise = otherwise or _use_a_variable(profile)
    try:
        backend = strong_backend(keyring.get_keyring())
        if backend is None:
            raise NoKeyringError
        yield backend
    except NoKeyringError:
        raise Refusal(f"This machine has no system keyring to hold the secret, so {otherwise}") from None
    except Exception as error:  # Each back end fails in its own way, and its text could hold the secret.
        raise Refusal(
            f"The system keyring did not answer ({type(error).__name__}). "
            f"Unlock it and try again, or {otherwise}"
        ) from None


def strong_backend(backend: "KeyringBackend") -> "KeyringBackend | None":
    """A back end of low priority forgets the secret, or keeps it in a plain file.

    A chain claims a high priority whatever it holds, and falls back on its weak members. So it is never
    used itself: its first strong member is.
    """
    if (members := getattr(backend, "backends", None)) is not None:
        return next(filter(None, map(strong_backend, members)), None)
    wrapped = getattr(backend, "_keyring", None)
    if wrapped is not None and hasattr(wrapped, "priority") and strong_backend(wrapped) is not wrapped:
        return None
    return backend if backend.priority >= 1 else None


def is_variable_name(text: str) -> bool:
    """Whether it is safe to show: what `secret_env` holds may be the secret itself."""
    return text in os.environ or re.fullmatch(r"[A-Z]+[0-9]?(_[A-Z]+[0-9]{0,2})+", text) is not None


def _use_a_variable(profile: Profile) -> str:
    if is_variable_name(profile.secret_env):
        return f"set the variable {profile.secret_env}, which secret_env names. It is empty now."
    if profile.secret_env:
        return "set the variable that secret_env names. It is empty now."
    return "put the secret in a variable, and give that variable's name as secret_env in the profile."
