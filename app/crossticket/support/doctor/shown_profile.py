"""What a support bundle may show of a profile. A secret can be pasted anywhere, so only values that are
known to be harmless are shown."""

import re
from typing import Any
from urllib.parse import unquote

from crossticket.files.config.secrets import is_variable_name
from crossticket.model.profile import Profile
from crossticket.transport.registry import transport_names

HIDDEN = "***"
_ADDRESS = r"(localhost|[0-9]{1,3}(\.[0-9]{1,3}){3}|\[[0-9a-f:]+\]|([a-z0-9-]+\.)+[a-z]{2,8}):[0-9]{1,5}"
_PLAIN_NAME = rf"[a-z_.:-]*[0-9]{{0,2}}|[0-9.]+|{_ADDRESS}"
_NUMBER = r"[0-9]{1,5}(\.[0-9]{1,3})?"
_TABLES = ("operator", "gateways", "tls", "root_parties", "fields", "options", "service_gateway")
_SAFE = {
    "name": "demo",
    "environment": "simulator|new-release|certification|production",
    "firm": r"\w{3}",
    "session": r"\w{3}",
    "location": "[A-Z]{2}(,[A-Z]{2})?",
    "primary": _ADDRESS,
    "backup": _ADDRESS,
    "source": r"\w|mdp3",
    "interface": r"[0-9]{1,3}(\.[0-9]{1,3}){3}",
    "party_details": "on-demand|pre-registered",
    "reset": "never|daily|weekly|logon",
    "reset_day": "(mon|tues|wednes|thurs|fri|satur|sun)day",
    "reset_time": "[0-9]{2}:[0-9]{2}",
    "reset_zone": "UTC|(America|Asia|Australia|Europe)/[A-Za-z_]+",
    **dict.fromkeys(("segment", "segments", "role", "max_quantity", "messages_per_second"), _NUMBER),
    **dict.fromkeys(("cross_template", "keep_alive", "heartbeat", "rfq_quote_type"), _NUMBER),
}
KNOWN_KEYS = frozenset(
    {*Profile.model_fields, *_TABLES, *_SAFE, "id", "uuid_floor", "reset_once", "target_sub_id"}
    | {"ca_file", "server_name", "certificate_file", "key_file", "config_file", "url", "password_env"}
    | {"reset_flag", "manual_indicator", "fault_tolerance", "ask_at_start"}
    | {"system_name", "system_version", "system_vendor"}
)


class ShownProfile:
    def __init__(self, profile: Profile) -> None:
        self.withheld: set[str] = set()
        """The keys and values that `values` leaves out."""
        self.values = self._shown("", profile.model_dump(mode="json", exclude_defaults=True))

    def _shown(self, key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {
                self._key(name, place): self._shown(name, item)
                for place, (name, item) in enumerate(value.items(), 1)
            }
        if isinstance(value, list):
            return [self._shown(key, item) for item in value]
        if isinstance(value, bool) or _is_safe(key, str(value)):
            return value
        self.withheld.add(str(value))
        if key == "url":  # The server's refusal repeats the login and the database.
            parts = (unquote(part) for part in re.split("[/@?&=]", str(value)))
            self.withheld.update(part for part in parts if not re.fullmatch(_PLAIN_NAME, part))
        return HIDDEN

    def _key(self, name: str, place: int) -> str:
        if name in KNOWN_KEYS or re.fullmatch("[0-9]{1,5}", name):
            return name
        self.withheld.add(name)
        return f"{HIDDEN}{place}"


def _is_safe(key: str, text: str) -> bool:
    if key == "transport":
        return text in transport_names()
    if key in ("secret_env", "password_env"):
        return is_variable_name(text)
    return key in _SAFE and re.fullmatch(_SAFE[key], text) is not None
