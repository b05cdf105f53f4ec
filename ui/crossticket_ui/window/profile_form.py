"""A profile's keys as fields. Keys that have no field here are kept as they are."""

import re
from pathlib import Path
from typing import Any, get_args

from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QHBoxLayout, QLineEdit, QWidget

from crossticket.files.config.profiles import profile_from
from crossticket.model.base import Environment
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.transport.interface import Transport
from crossticket.transport.registry import transport_class, transport_names
from crossticket_ui.widgets import Button, Choice, Label, TextField, set_property

_LOGON = {
    "firm": "Firm ID",
    "session": "Session ID",
    "access_key_id": "Access key ID",
    "sender_comp_id": "SenderCompID",
    "target_comp_id": "TargetCompID",
    "username": "User name",
}
_FIELDS = {
    "name": ("Name", "Such as new-release"),
    "secret_env": ("Or from variable", "The variable's name"),
    "operator.id": ("Operator ID", "Your own, never shared"),
    "operator.location": ("Location", "Such as US,IL"),
    "max_quantity": ("Largest quantity", "Optional"),
    "instrument_folder": ("Instrument folder", "Optional: its newest file is imported"),
    "rules_file": ("Firm's rules file", "Optional"),
} | {key: (words, "") for key, words in _LOGON.items()}
_GATEWAY = {"primary": "Primary", "backup": "Backup", "segments": "Segments"}
_GATEWAY_HINTS = {"primary": "host:port", "backup": "Optional", "segments": "All"}


def environment_words(environment: str) -> str:
    return environment.replace("-", " ").title()


class ProfileForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._transports = _working_transports()
        self._kept: dict[str, Any] = {}
        self._shown: dict[str, Any] = {}
        self.fields = {key: TextField(words, placeholder=hint) for key, (words, hint) in _FIELDS.items()}
        self.environment = Choice("Environment", {e: environment_words(e) for e in get_args(Environment)})
        self.transport = Choice("Connects by", {name: kind.title for name, kind in self._transports.items()})
        self.secret = TextField("Secret", placeholder="Goes to the system keyring")
        self.secret.setEchoMode(QLineEdit.EchoMode.Password)
        self.tls = QCheckBox("Encrypt with TLS")
        self.cme_rules = QCheckBox("CME's crossing rules apply")
        self.gateways: list[dict[str, TextField]] = []
        self.add_gateway = Button("Add a gateway", role="flat")
        for box in (self.tls, self.cme_rules):
            box.setAccessibleName(box.text())
        self._lay_out()
        self.add_gateway.clicked.connect(lambda: self._add_gateway_row({})["primary"].setFocus())
        self.transport.currentIndexChanged.connect(self._show_logon_fields)

    def show_profile(self, profile: Profile | None, *, editable: bool) -> None:
        """None starts a new one. A saved profile's name, environment and transport go with its journal."""
        self._kept = profile.model_dump(exclude_defaults=True) if profile else {}
        operator = self._kept.get("operator", {})
        values = self._kept | {f"operator.{key}": value for key, value in operator.items()}
        for key, field in self.fields.items():
            field.set_value(str(values.get(key, "")))
        self.secret.clear()
        self.environment.set_value(profile.environment if profile else "new-release")
        self.transport.set_value(profile.transport if profile else self.transport.itemData(0))
        self.tls.setChecked(bool(profile and profile.tls))
        self.cme_rules.setChecked(profile.cme_rules if profile else True)
        while self.gateways:
            for field in self.gateways.pop().values():
                self._grid.removeWidget(field)
                field.hide()
                field.deleteLater()
        for gateway in self._kept.get("gateways") or [{}]:
            self._add_gateway_row(gateway)
        gateway_fields = [field for row in self.gateways for field in row.values()]
        for widget in (*self.fields.values(), *gateway_fields, self.tls, self.cme_rules, self.add_gateway):
            widget.setEnabled(editable)
        for fixed in (self.fields["name"], self.environment, self.transport):
            fixed.setEnabled(editable and profile is None)
        self.secret.setEnabled(editable or bool(profile and not profile.embedded))
        self._show_logon_fields()
        self.mark(None)
        self._shown = self._typed()

    @property
    def edited(self) -> bool:
        return self._typed() != self._shown or bool(self.secret.text())

    def profile(self) -> Profile:
        typed = self._typed()
        if "max_quantity" in typed and not re.fullmatch("[0-9]{1,12}", typed["max_quantity"]):
            raise Refusal("Write a whole number, with digits only.", "max_quantity")
        return profile_from(typed, "", Path.home())

    def mark(self, refusal: Refusal | None) -> str:
        """Marks the fields at fault, and returns the refusal with labels in place of the file's keys."""
        fields = self.fields | {"secret": self.secret}
        for number, row in enumerate(self.gateways, 1):
            fields |= {f"gateways[{number}].{key}": field for key, field in row.items()}
        fields["gateways"] = self.gateways[0]["primary"]
        for field in fields.values():
            set_property(field, "problem", "")
        lines = []
        for problem in reversed(refusal.problems if refusal else ()):
            if at_fault := fields.get(re.sub(r"\[\d+\]$", "", problem.field)):
                set_property(at_fault, "problem", "danger")
                at_fault.setFocus()
            lines.append(f"{at_fault.accessibleName()}: {problem.message}" if at_fault else str(problem))
        return "\n".join(reversed(lines))

    def _typed(self) -> dict[str, Any]:
        texts = {key: field.text().strip() for key, field in self.fields.items()}
        operator = {key: texts.pop(f"operator.{key}") for key in ("id", "location")}
        unused = _LOGON.keys() - self._logon_keys()
        typed = self._kept | texts | dict.fromkeys(unused, "")
        typed |= {
            "environment": self.environment.value(),
            "transport": self.transport.value(),
            "operator": self._kept.get("operator", {}) | operator,
            "gateways": [gateway for row in self.gateways if (gateway := _typed_gateway(row))],
            "tls": self._kept.get("tls", {}) if self.tls.isChecked() else None,
            "cme_rules": self.cme_rules.isChecked(),
        }
        return {key: value for key, value in typed.items() if value != "" or key == "name"}

    def _logon_keys(self) -> set[str]:
        kind = self._transports.get(self.transport.value())
        needed = set(kind.identity if kind else ())
        optional = {"username"} if kind and not kind.needs_secret else set()
        return needed | optional | (self._kept.keys() & _LOGON.keys())

    def _show_logon_fields(self) -> None:
        for key in _LOGON:
            self._logon.setRowVisible(self.fields[key], key in self._logon_keys())

    def _add_gateway_row(self, gateway: dict[str, Any]) -> dict[str, TextField]:
        number = len(self.gateways) + 1
        before = self.gateways[-1]["segments"] if self.gateways else self.fields["secret_env"]
        values = gateway | {"segments": ", ".join(map(str, gateway.get("segments", ())))}
        row = {}
        for column, key in enumerate(_GATEWAY):
            row[key] = TextField(f"Gateway {number} {key}", placeholder=_GATEWAY_HINTS[key])
            row[key].set_value(values.get(key, ""))
            self._grid.addWidget(row[key], number, column)
            row[key].show()
            QWidget.setTabOrder(before, row[key])
            before = row[key]
        self.gateways.append(row)
        return row

    def _lay_out(self) -> None:
        field = self.fields
        page = QGridLayout(self)
        page.setContentsMargins(0, 0, 0, 0)
        page.setHorizontalSpacing(20)
        page.setVerticalSpacing(8)
        own = (
            field["name"],
            self.environment,
            self.transport,
            field["operator.id"],
            field["operator.location"],
        )
        page.addLayout(_section("Profile", *own), 0, 0)
        self._logon = _section("Logon", *(field[key] for key in _LOGON), self.secret, field["secret_env"])
        page.addLayout(self._logon, 0, 1)
        page.addWidget(Label("Gateways", role="heading"), 1, 0)
        self._grid = QGridLayout()
        self._grid.setSpacing(4)
        for column, words in enumerate(_GATEWAY.values()):
            self._grid.addWidget(Label(words, role="caption"), 0, column)
            self._grid.setColumnStretch(column, 1 if words == "Segments" else 2)
        page.addLayout(self._grid, 2, 0, 1, 2)
        below = QHBoxLayout()
        below.addWidget(self.tls, 1)
        below.addWidget(self.add_gateway)
        page.addLayout(below, 3, 0, 1, 2)
        checks = _section(
            "Checks and data", *(field[k] for k in ("max_quantity", "instrument_folder", "rules_file"))
        )
        checks.addRow("", self.cme_rules)
        page.addLayout(checks, 4, 0, 1, 2)
        page.setRowStretch(5, 1)
        for column in (0, 1):
            page.setColumnStretch(column, 1)


def _section(title: str, *inputs: QWidget) -> QFormLayout:
    form = QFormLayout()
    form.setSpacing(6)
    form.addRow(Label(title, role="heading"))
    for widget in inputs:
        label = Label(widget.accessibleName())
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Instrument folder "))
        form.addRow(label, widget)
    return form


def _typed_gateway(row: dict[str, TextField]) -> dict[str, Any] | None:
    """A row that is left empty is no gateway."""
    primary, backup, segments = (row[key].text().strip() for key in _GATEWAY)
    if not (primary or backup or segments):
        return None
    return {"primary": primary, "backup": backup or None, "segments": segments.replace(",", " ").split()}


def _working_transports() -> dict[str, type[Transport]]:
    found = {}
    for name in transport_names():
        try:
            found[name] = transport_class(name)
        except Refusal:
            continue  # A broken plug-in is reported when a profile names it.
    return found
