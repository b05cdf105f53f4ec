"""Profile files, the machine-wide folder, and a keyring that lives in memory."""

from contextlib import contextmanager
from unittest.mock import patch

from keyring.backend import KeyringBackend

from crossticket.files.config.places import machine_folder

PROFILE = """name = "Desk 4"
environment = "new-release"
transport = "ilink3"
firm = "007"
session = "XYZ"
access_key_id = "TESTKEY0000000000004"

[operator]
id = "OPER4"
location = "GB"

[[gateways]]
primary = "127.0.0.1:1"
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def roll_out(name, text):
    return write(machine_folder() / name, text)


@contextmanager
def memory_keyring():
    class InMemory(KeyringBackend):
        priority = 1
        viable = False  # Keeps `keyring` from finding it by itself.

        def get_password(self, service, username):
            return kept.get(username)

        def set_password(self, service, username, password):
            kept[username] = password

        def delete_password(self, service, username):
            del kept[username]

    kept = {}
    with patch("keyring.get_keyring", InMemory):
        yield kept
