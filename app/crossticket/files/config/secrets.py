"""A profile's secret: from the variable that `secret_env` names, typed at the start, or from the keyring."""

import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Literal

from crossticket.files.config.logs import hide_from_log
from crossticket.files.config.places import folder_name
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile

if TYPE_CHECKING:
    from keyring.backend import KeyringBackend

SERVICE = "crossticket"
CENTRAL_SERVICE = "crossticket-central"
DROP_COPY_SERVICE = "crossticket-drop-copy"
LENGTH_LIMIT = 512
_PASSWORD_ENV, _DROP_COPY_ENV = "password_env under [central]", "secret_env under [drop_copy]"

Credential = Literal["secret", "password"]
"""The venue's secret, or the central database's password."""

_held: dict[tuple[str, Credential], str] = {}
_prompt: Callable[[Profile, Credential], str] | None = None


def prompt_with(prompt: Callable[[Profile, Credential], str] | None) -> None:
    """How a command asks for what has not been typed. Only the main thread ever asks."""
    global _prompt
    _prompt = prompt


def asked_at_start(profile: Profile) -> list[Credential]:
    asked: list[Credential] = []
    if profile.ask_at_start and profile.trades and not profile.embedded and not secret_in_variable(profile):
        asked.append("secret")
    if profile.central and profile.central.ask_at_start and not central_password_in_variable(profile):
        asked.append("password")
    return asked


def not_yet_typed(profile: Profile) -> list[Credential]:
    return [kind for kind in asked_at_start(profile) if (folder_name(profile.name), kind) not in _held]


def hold(profile: Profile, kind: Credential, text: str) -> None:
    """Keeps a typed secret in this process's memory, and nowhere else."""
    text = _checked(kind, text)
    hide_from_log(text)
    _held[folder_name(profile.name), kind] = text


def _typed(profile: Profile, kind: Credential) -> str:
    if kind in not_yet_typed(profile) and _prompt and threading.current_thread() is threading.main_thread():
        hold(profile, kind, _prompt(profile, kind))
    return _held.get((folder_name(profile.name), kind), "")


def _checked(kind: Credential, text: str) -> str:
    text = text.strip() if kind == "secret" else text.strip("\r\n")
    if not text or len(text) > LENGTH_LIMIT or not text.isprintable():
        again = "Paste" if kind == "secret" else "Type"
        raise Refusal(f"A {kind} is one line of 1 to {LENGTH_LIMIT} characters. {again} it again.", kind)
    return text


def has_keyring() -> bool:
    import keyring

    try:
        return strong_backend(keyring.get_keyring()) is not None
    except Exception:  # Each back end fails in its own way.
        return False


def read_secret(profile: Profile) -> str:
    if "secret" in asked_at_start(profile):
        if secret := _typed(profile, "secret"):
            return secret
        raise Refusal(
            "The secret has not been typed. In the window, choose Reconnect. A command asks on a terminal."
        )
    secret = secret_in_variable(profile)
    if not secret:
        with _keyring(profile) as keyring:
            secret = keyring.get_password(SERVICE, folder_name(profile.name)) or ""
    if not secret:
        raise Refusal(
            f"The system keyring holds no secret for the profile {profile.name!r}. Store one in the Profiles "
            f"dialog or with `crossticket profiles secret`. Or {_for_venue(profile)}"
        )
    return secret


def secret_in_variable(profile: Profile) -> str:
    return os.environ.get(profile.secret_env, "").strip() if profile.secret_env else ""


def central_password(profile: Profile) -> str:
    """The central database's password. Empty if there is none: a server may not need one."""
    if password := central_password_in_variable(profile):
        return password
    if "password" in asked_at_start(profile):
        return _typed(profile, "password")
    try:
        with _keyring(profile) as keyring:
            return keyring.get_password(CENTRAL_SERVICE, folder_name(profile.name)) or ""
    except Refusal:
        return ""


def central_password_in_variable(profile: Profile) -> str:
    variable = profile.central.password_env if profile.central else ""
    return os.environ.get(variable, "").strip("\r\n") if variable else ""


def store_central_password(profile: Profile, password: str) -> None:
    password = _checked("password", password)
    with _keyring(profile, _for_password(profile)) as keyring:
        keyring.set_password(CENTRAL_SERVICE, folder_name(profile.name), password)


def delete_central_password(profile: Profile) -> bool:
    """Removes the password from the keyring, and says whether there was one."""
    return _delete(profile, CENTRAL_SERVICE, _for_password(profile))


def drop_copy_secret(profile: Profile) -> str:
    if not (secret := drop_copy_secret_in_variable(profile)):
        with suppress(Refusal), _keyring(profile) as keyring:
            secret = keyring.get_password(DROP_COPY_SERVICE, folder_name(profile.name)) or ""
        if not secret:
            raise Refusal(
                "No system keyring gave Drop Copy's secret. Store it in the Profiles dialog or with "
                f"`crossticket profiles secret --drop-copy`, or {_for_drop_copy(profile)}"
            )
    hide_from_log(secret)
    return secret


def drop_copy_secret_in_variable(profile: Profile) -> str:
    variable = profile.drop_copy.secret_env if profile.drop_copy else ""
    return os.environ.get(variable, "").strip() if variable else ""


def store_drop_copy_secret(profile: Profile, secret: str) -> None:
    secret = _checked("secret", secret)
    if not has_keyring():
        raise Refusal(
            f"This machine has no system keyring to hold Drop Copy's secret, so {_for_drop_copy(profile)}"
        )
    with _keyring(profile, _for_drop_copy(profile)) as keyring:
        keyring.set_password(DROP_COPY_SERVICE, folder_name(profile.name), secret)


def delete_drop_copy_secret(profile: Profile) -> bool:
    """Removes the secret from the keyring, and says whether there was one."""
    return _delete(profile, DROP_COPY_SERVICE, _for_drop_copy(profile))


def store_secret(profile: Profile, secret: str) -> None:
    secret = _checked("secret", secret)
    with _keyring(profile) as keyring:
        keyring.set_password(SERVICE, folder_name(profile.name), secret)


def delete_secret(profile: Profile) -> bool:
    """Removes the secret from the keyring, and says whether there was one."""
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

    otherwise = otherwise or _for_venue(profile)
    try:
        backend = strong_backend(keyring.get_keyring())
        if backend is None:
            raise NoKeyringError
        yield backend
    except NoKeyringError:
        raise Refusal(
            f"This machine has no system keyring to hold the secret, so {otherwise} "
            "Or have the profile ask for it at each start (ask_at_start = true)."
        ) from None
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


def _for_venue(profile: Profile) -> str:
    return _use_a_variable(profile.secret_env, "secret_env")


def _for_password(profile: Profile) -> str:
    variable = profile.central.password_env if profile.central else ""
    return _use_a_variable(variable, _PASSWORD_ENV, "password")


def _for_drop_copy(profile: Profile) -> str:
    return _use_a_variable(profile.drop_copy.secret_env if profile.drop_copy else "", _DROP_COPY_ENV)


def _use_a_variable(variable: str, key: str, what: str = "secret") -> str:
    if not variable:
        return f"put the {what} in a variable, and give that variable's name as {key} in the profile."
    named = f"{variable}, which" if is_variable_name(variable) else "that"
    if os.environ.get(variable, "").strip():
        return f"go on with the variable {named} {key} names. It is set, so nothing need be stored."
    return f"set the variable {named} {key} names. It is empty now."
