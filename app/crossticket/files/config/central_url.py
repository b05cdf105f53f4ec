"""Checks `central.url` without loading psycopg. No message repeats it: it could hold a password."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

WHERE_THE_PASSWORD_GOES = (
    "Store it with `crossticket central password`, or put it in a variable and give that variable's name "
    "as password_env."
)
_HOST = r"(?:\[[0-9A-Fa-f:.]+\]|(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?|%2[Ff][^:@/?,]*)?(?::[0-9]{1,5})?"
_URL = re.compile(
    rf"postgres(?:ql)?://(?:[^:@/?\s]+@)?(?P<hosts>{_HOST}(?:,{_HOST})*)"
    r"(?:/[^@/?\s]*)?(?:\?(?P<query>[^@]+))?",
    re.ASCII,
)
_PASSWORD = re.compile(r"//[^/@]*:.*@|(passw\w*|pwd)\s*=", re.IGNORECASE | re.DOTALL)
_FILES = ("sslrootcert", "sslcert", "sslkey", "sslcrl")
_SETTINGS = (
    *_FILES,
    *("sslmode", "channel_binding", "host", "hostaddr", "port", "user"),
    *("connect_timeout", "target_session_attrs", "application_name", "options"),
)


def checked_url(url: str, base: Path) -> str:
    """Its files are made absolute from `base`. A `ValueError` says what is wrong."""
    url = url.strip()
    if _PASSWORD.search(url) or _PASSWORD.search(unquote(url.replace("%40", ""))):
        raise ValueError(
            f"A password must not be kept in a file. Take it out of the url. {WHERE_THE_PASSWORD_GOES}"
        )
    found = _URL.fullmatch(url)
    if not found or not unquote(url).isprintable() or re.search("%(?![0-9A-Fa-f]{2})", url):
        raise ValueError("Write it as postgresql://user@host:5432/database, with no password.")
    if not all(0 < int(port) < 65536 for port in re.findall(r":([0-9]+)(?:,|$)", found["hosts"])):
        raise ValueError("A port is from 1 to 65535. PostgreSQL's usual one is 5432.")
    if not found["query"]:
        return url
    return url[: found.start("query")] + "&".join(_setting(each, base) for each in found["query"].split("&"))


def _setting(text: str, base: Path) -> str:
    name, _, value = text.partition("=")
    if name not in _SETTINGS or not value or "=" in value:
        raise ValueError(f"After the ?, write name=value, joined by &. The names are {', '.join(_SETTINGS)}.")
    value = unquote(value)
    if name in _FILES and value != "system":
        value = os.path.normpath(base / os.path.expanduser(value))  # noqa: PTH111 (it never raises)
    return f"{name}={quote(value, safe='/:,')}"
