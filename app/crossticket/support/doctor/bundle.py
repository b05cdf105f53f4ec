"""A zip file for support staff: versions, the doctor's report, the profile and the logs.

It holds no secret, no trade and no market data. The journal, the account book and the drafts stay out.
The profile is written from what was read, since the file itself could hold a secret that was just refused.
"""

import base64
import json
import platform
import re
import sqlite3
import ssl
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from crossticket import __version__
from crossticket.disk import escape_controls, whole_file
from crossticket.files.config.logs import log_files
from crossticket.files.config.secrets import central_password, drop_copy_secret, read_secret
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.support.doctor.examination import Examination
from crossticket.support.doctor.findings import Finding, as_text
from crossticket.support.doctor.shown_profile import HIDDEN, KNOWN_KEYS, ShownProfile

_LIBRARIES = (
    "PySide6-Essentials",
    "pydantic",
    "simplefix",
    "keyring",
    "openpyxl",
    "reportlab",
    "click",
    "dpkt",
    "psycopg",
    "tzdata",
)
_SHORTEST_SECRET = 6
# The text of an exception can quote whatever was being handled, such as a customer's order.
_EXCEPTION_TEXT = re.compile(
    r"^( {4}Traceback \(most recent call last\):\n(?: {5}.*\n)* {4}[\w.]+)"
    r"(?::.*)?\n(?: {4}(?!Traceback ).*\n)*",
    re.MULTILINE,
)


def write_bundle(path: Path, examination: Examination) -> None:
    hide = _hider(examination.profile)
    with whole_file(path, None) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, text in _contents(examination):
            bundle.writestr(name, escape_controls(hide(text)).encode("utf-8", "backslashreplace"))


def _contents(examination: Examination) -> Iterator[tuple[str, str]]:
    yield "versions.txt", "".join(f"{name} {version}\n" for name, version in _versions())
    yield "doctor.txt", as_text([_unquoted(finding) for finding in examination.findings]) + "\n"
    if profile := examination.profile:
        yield "profile.json", json.dumps(ShownProfile(profile).values, indent=2) + "\n"
    for log in log_files(examination.folder) if examination.folder else ():
        try:
            text = _EXCEPTION_TEXT.sub(r"\1\n", log.read_text(encoding="utf-8", errors="replace"))
        except OSError as error:
            text = f"This log could not be read: {error.strerror}.\n"
        yield f"logs/{log.name}", text


def _unquoted(finding: Finding) -> Finding:
    """The finding without its quotes from the profile, which could hold a secret. Only the place is kept."""
    if (finding.check, finding.outcome) != ("profile", "failed"):
        return finding
    fields = " ".join(re.findall(r"^(\S+): ", finding.text, re.MULTILINE))
    places = [word for word in re.findall(r"[\w-]+", fields) if word in KNOWN_KEYS]
    places += re.findall(r", (line [0-9]{1,6}): ", finding.text)
    where = f" ({', '.join(dict.fromkeys(places))})" if places else ""
    return replace(finding, text=f"The profile was refused{where}. `crossticket doctor` says why.")


def _versions() -> Iterator[tuple[str, str]]:
    yield "crossticket", __version__
    yield "system", platform.platform()
    yield "Python", platform.python_version()
    yield "SQLite", sqlite3.sqlite_version
    yield "TLS", ssl.OPENSSL_VERSION
    for name in _LIBRARIES:
        try:
            yield name, metadata.version(name)
        except metadata.PackageNotFoundError:
            yield name, "not known"


def _hider(profile: Profile | None) -> Callable[[str], str]:
    """Makes a function that hides the profile's secrets in any text.

    The log hides the secret as it is written. This hides it again, in its other spellings too.
    """
    spellings: set[str] = set()
    with suppress(Refusal):
        spellings = _spellings(read_secret(profile)) if profile else set()
    if profile and profile.drop_copy:
        with suppress(Refusal):
            spellings |= _spellings(drop_copy_secret(profile))
    if profile and profile.central:
        spellings |= _spellings(central_password(profile))

    # The checks and the log can repeat a value: as a folder's name, a file's or a host's.
    withheld = {
        form
        for value in (ShownProfile(profile).withheld if profile else ())
        for form in (value, value.lower(), repr(value)[1:-1], Path(value).name, value.rpartition(":")[0])
        if len(form) >= _SHORTEST_SECRET
    }
    spellings |= withheld

    def hide(text: str) -> str:
        for spelling in sorted(spellings, key=len, reverse=True):
            text = text.replace(spelling, HIDDEN)
        return text

    return hide


def _spellings(secret: str) -> set[str]:
    forms = [secret.encode("utf-8", "replace")]
    with suppress(ValueError):  # An iLink secret is itself the base64 of a key.
        forms.append(base64.b64decode(secret.rstrip("=") + "==", b"-_", validate=False))
    found = {secret, secret.rstrip("=")}
    for raw in filter(None, forms):
        encoded = (base64.b64encode(raw), base64.urlsafe_b64encode(raw))
        found |= {raw.hex(), raw.hex().upper(), repr(raw)[2:-1], *(e.decode().rstrip("=") for e in encoded)}
    return {spelling for spelling in found if spelling}
