"""A profile's keys as fields. Only a key whose field was changed is written, so the rest stay as they are."""

import re
from copy import deepcopy
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QLineEdit, QTabWidget, QWidget

from crossticket.desk.profiles import working_transports
from crossticket.files.config.profiles import profile_from
from crossticket.model.base import Environment
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.transport.interface import Setting
from crossticket_ui.profiles.fields import Row
from crossticket_ui.widgets import Button, Choice, Label, TextField, set_property
from crossticket_ui.widgets.scroll import Scroll

_LOGON = {
    "firm": "Firm ID",
    "session": "Session ID",
    "access_key_id": "Access key ID",
    "sender_comp_id": "SenderCompID",
    "target_comp_id": "TargetCompID",
    "username": "User name",
}
_GATEWAY = {"primary": "Primary", "backup": "Backup", "segments": "Market segments"}
_GATEWAY_HINTS = {"primary": "host:port", "backup": "Optional", "segments": "All"}
_CERTIFICATES = "Certificates and keys (*.pem *.crt *.cer *.key)"
_TO_KEYRING = "Goes to the system keyring"
_FOR_TRADING = ("operator.location", "secret", "ask_at_start", "secret_env")
_NEVER_SAVED = ("secret", "password", "drop_copy_secret")


def environment_words(environment: str) -> str:
    return environment.replace("-", " ").title()


class ProfileForm(QTabWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName("The profile's settings")
        self.tabBar().setAccessibleName("Pages of the profile")
        self.setObjectName("profileForm")
        self._transports = working_transports()
        self._kept: dict[str, Any] = {}
        self._shown_gateways: list[dict[str, Any]] = []
        self._editable = True
        self.rows: dict[str, Row] = {}
        self.gateways: list[dict[str, TextField]] = []
        self._add_logon_page()
        self._add_gateways_page()
        self._options = self._add_page("Options")
        self._add_data_page()
        self._add_drop_copy_page()
        self._add_central_page()
        self.add_gateway.clicked.connect(self._another_gateway)
        self.transport.activated.connect(self._follow_transport)
        for box in (self.tls, self.ask_secret, self.ask_password):
            box.toggled.connect(self._follow_boxes)

    @property
    def fields(self) -> dict[str, TextField]:
        """The text fields whose values go into the profile."""
        rows = self._saved_rows().items()
        return {key: row.input for key, row in rows if isinstance(row.input, TextField)}

    def show_profile(self, profile: Profile | None, *, editable: bool) -> None:
        """Fills the form from a profile, or empties it for None.

        A saved profile's name, environment and transport go with its journal, so they cannot be edited.
        """
        self._kept, self._editable = profile.model_dump(exclude_defaults=True) if profile else {}, editable
        for key, row in self.rows.items():
            row.show_value(profile and profile.tls is not None if key == "tls" else _at(self._kept, key))
            row.setEnabled(editable)
        while self.gateways:
            for field in self.gateways.pop().values():
                self._grid.removeWidget(field)
                field.hide()
                field.deleteLater()
        for gateway in self._kept.get("gateways") or [{}]:
            self._add_gateway_row(gateway)
        self._shown_gateways = self._typed_gateways()
        self.add_gateway.setEnabled(editable)
        for fixed in ("name", "environment", "transport"):
            self.rows[fixed].setEnabled(editable and profile is None)
        self.rows["secret"].setEnabled(editable or bool(profile and not profile.embedded))
        self.rows["password"].setEnabled(editable or bool(profile and profile.central))
        self.rows["drop_copy_secret"].setEnabled(editable or bool(profile and profile.drop_copy))
        self._follow_transport()
        self._follow_boxes()
        self.mark(None)
        if profile is None:
            self.setCurrentIndex(0)

    @property
    def edited(self) -> bool:
        changed = any(row.changed for row in self.rows.values())
        return changed or self._typed_gateways() != self._shown_gateways

    def profile(self) -> Profile:
        typed = deepcopy(self._kept) or {"name": "", "operator": {"id": "", "location": ""}}
        typed |= {"environment": self.environment.value(), "transport": self.transport.value()}
        unused = _LOGON.keys() - self._logon_keys()
        for key, row in self._saved_rows().items():
            if row.changed and key != "tls" and key not in unused:
                value = row.value()
                _put(typed, key, "" if value is None and key.startswith(("name", "operator.")) else value)
        if not self.ask_password.isChecked():
            _put(typed, "central.ask_at_start", None)
        typed["tls"] = typed.get("tls", {}) if self.tls.isChecked() else None
        typed["gateways"] = self._typed_gateways() if self.transport.value() else []
        if not self.transport.value() and "url" not in typed.get("central", {}):
            raise Refusal(
                "Give the database's address: this profile connects to nothing else.", "central.url"
            )
        if self.password.text() and "url" not in typed.get("central", {}):
            raise Refusal("Give the database's address, or clear its password.", "central.url")
        if self.drop_copy_secret.text() and "drop_copy" not in typed:
            raise Refusal("Give Drop Copy's address, or clear its secret.", "drop_copy.primary")
        return profile_from(typed, "", Path.home())

    def mark(self, refusal: Refusal | None) -> str:
        """Shows each problem at its field, and returns the refusal with labels in place of keys."""
        cells = {"gateways": self.gateways[0]["primary"]}
        for number, gateway in enumerate(self.gateways, 1):
            cells |= {f"gateways[{number}].{key}": field for key, field in gateway.items()}
        for cell in cells.values():
            set_property(cell, "problem", "")
        for row in self.rows.values():
            row.mark("")
        lines, of_gateways, at_fault = [], [], list[QWidget]()
        for problem in refusal.problems if refusal else ():
            key = re.sub(r"\[\d+\]$", "", problem.field)
            if found := self._row_of(key):
                found.mark(problem.message)
                at_fault.append(found.input)
            elif key in cells:
                set_property(cells[key], "problem", "danger")
                of_gateways.append(problem.message)
                at_fault.append(cells[key])
            else:
                lines.append(str(problem))
                continue
            lines.append(f"{at_fault[-1].accessibleName()}: {problem.message}")
        self.gateway_error.setText("\n".join(of_gateways))
        self.gateway_error.setVisible(bool(of_gateways))
        if at_fault:
            self.reveal(at_fault[0])
        return "\n".join(lines)

    def reveal(self, control: QWidget) -> None:
        for page in self.findChildren(Scroll):
            if page.isAncestorOf(control):
                self.setCurrentWidget(page)
                page.ensureWidgetVisible(control)
        control.setFocus()

    def _row_of(self, key: str) -> Row | None:
        """A problem with a whole table is shown at the table's first field."""
        inside = (row for name, row in self.rows.items() if name.startswith(f"{key}."))
        return self.rows.get(key) or next(inside, None)

    def _saved_rows(self) -> dict[str, Row]:
        return {key: row for key, row in self.rows.items() if key not in _NEVER_SAVED}

    def _typed_gateways(self) -> list[dict[str, Any]]:
        return [gateway for row in self.gateways if (gateway := _typed_gateway(row))]

    def _logon_keys(self) -> set[str]:
        kind = self._transports.get(self.transport.value())
        needed = set(kind.identity if kind else ())
        optional = {"username"} if kind and not kind.needs_secret else set()
        return needed | optional | (self._kept.keys() & _LOGON.keys())

    def _follow_transport(self) -> None:
        trades = bool(self.transport.value())
        self._issued.setVisible(trades)
        for key in _FOR_TRADING:
            self.rows[key].offer(trades)
        for page in range(1, self.count() - 1):  # All but the first page and the central database's.
            self.setTabVisible(page, trades)
        for key in _LOGON:
            self.rows[key].offer(key in self._logon_keys())
        self.rows = {key: row for key, row in self.rows.items() if not key.startswith("options.")}
        while self._options.rowCount():
            self._options.removeRow(0)
        kind = self._transports.get(self.transport.value())
        settings = kind.settings if kind else ()
        note = "Change these only if the exchange asks you to." if settings else "No options to set here."
        self._options.addRow(Label(note, role="muted"))
        for each in settings:
            key = f"options.{each.key}"
            self._add(self._options, Setting(key, each.label, each.default, each.choices, each.hint))
            self.rows[key].show_value(_at(self._kept, key))
            self.rows[key].setEnabled(self._editable)
        self._order_tabs()

    def _follow_boxes(self) -> None:
        for key, row in self.rows.items():
            if key.startswith("tls."):
                row.offer(self.tls.isChecked())
        for field, box in ((self.secret, self.ask_secret), (self.password, self.ask_password)):
            field.setPlaceholderText("Kept only until the program closes" if box.isChecked() else _TO_KEYRING)

    def _order_tabs(self) -> None:
        """Sets the Tab order again. Rows come and go, and Qt would put each new one last."""
        controls: list[QWidget] = [self.tabBar()]
        for key, row in self.rows.items():
            if key == "tls":
                controls += [field for gateway in self.gateways for field in gateway.values()]
                controls.append(self.add_gateway)
            controls += row.controls
        for first, second in pairwise(controls):
            QWidget.setTabOrder(first, second)

    def _another_gateway(self) -> None:
        self._add_gateway_row({})
        self._order_tabs()
        self.gateways[-1]["primary"].setFocus()

    def _add_gateway_row(self, gateway: dict[str, Any]) -> None:
        number = len(self.gateways) + 1
        values = gateway | {"segments": ", ".join(map(str, gateway.get("segments", ())))}
        row = {}
        for column, key in enumerate(_GATEWAY):
            row[key] = TextField(f"Gateway {number} {key}", placeholder=_GATEWAY_HINTS[key])
            row[key].set_value(values.get(key, ""))
            row[key].setEnabled(self._editable)
            self._grid.addWidget(row[key], number, column)
            row[key].show()
        self.gateways.append(row)

    def _add_page(self, title: str) -> QFormLayout:
        scroll = Scroll(title)
        self.addTab(scroll, title)
        form = QFormLayout(scroll.page)
        form.setContentsMargins(4, 12, 4, 4)
        form.setSpacing(6)
        return form

    def _add(self, form: QFormLayout, setting: Setting, browse: str = "") -> Any:
        self.rows[setting.key] = Row(form, setting, browse)
        return self.rows[setting.key].input

    def _add_logon_page(self) -> None:
        form = self._add_page("Logon")
        self._add(form, Setting("name", "Name", hint="Such as new-release"))
        environments, names = get_args(Environment), tuple(self._transports)
        self.environment: Choice = self._add(
            form, Setting("environment", "Environment", "new-release", environments)
        )
        self.environment.set_options({each: environment_words(each) for each in environments})
        self.transport: Choice = self._add(form, Setting("transport", "Connects by", names[0], (*names, "")))
        titles = {name: kind.title for name, kind in self._transports.items()}
        self.transport.set_options(titles | {"": "Nothing: for administrators and compliance staff"})
        self._add(form, Setting("operator.id", "Operator ID", hint="Your own, never shared"))
        self._add(form, Setting("operator.location", "Location", hint="Such as US,IL"))
        self._issued = Label("Issued by the exchange", role="heading")
        form.addRow(self._issued)
        for key, words in _LOGON.items():
            self._add(form, Setting(key, words))
        self.secret: TextField = self._add(form, Setting("secret", "Secret"))
        self.secret.setEchoMode(QLineEdit.EchoMode.Password)
        self.ask_secret: QCheckBox = self._add(
            form, Setting("ask_at_start", "Ask for the secret at each start, and never store it", False)
        )
        self._add(form, Setting("secret_env", "Or from variable", hint="Optional: the variable's name"))

    def _add_gateways_page(self) -> None:
        form = self._add_page("Gateways")
        self._grid = QGridLayout()
        self._grid.setSpacing(4)
        for column, (key, words) in enumerate(_GATEWAY.items()):
            self._grid.addWidget(Label(words, role="muted"), 0, column)
            self._grid.setColumnStretch(column, 1 if key == "segments" else 2)
        form.addRow(self._grid)
        self.gateway_error = Label(role="danger", wrap=True)
        form.addRow(self.gateway_error)
        self.add_gateway = Button("Add a gateway", role="flat")
        form.addRow(self.add_gateway, Label("To remove one, empty its row.", role="muted"))
        form.addRow(Label("Encryption", role="heading"))
        self.tls: QCheckBox = self._add(form, Setting("tls", "Encrypt with TLS", False))
        self._add(form, Setting("tls.ca_file", "Trusted certificates", hint="The system's"), _CERTIFICATES)
        self._add(form, Setting("tls.server_name", "Server's name", hint="The gateway's host"))
        self._add(form, Setting("tls.certificate_file", "Your certificate", hint="Optional"), _CERTIFICATES)
        self._add(form, Setting("tls.key_file", "Its key file", hint="Optional"), _CERTIFICATES)
        self._add(form, Setting("private_line", "The line is private, so FIX may go unencrypted", False))

    def _add_data_page(self) -> None:
        form = self._add_page("Rules and data")
        self._add(form, Setting("rules_file", "Firm's rules file", hint="Optional"), "Rules (*.toml)")
        self._add(form, Setting("max_quantity", "Largest quantity", 0, hint="Optional"))
        self._add(form, Setting("messages_per_second", "Messages a second", 0, hint="10; 100 in production"))
        self._add(form, Setting("cme_rules", "CME's crossing rules apply", True))
        form.addRow(Label("Instruments", role="heading"))
        newest = "Optional: its newest file is imported"
        self._add(form, Setting("instrument_folder", "Instrument folder", hint=newest), "folder")
        elsewhere = "Best on another disk"
        self._add(form, Setting("backup_folder", "Backup folder", hint=elsewhere), "folder")
        self._add(form, Setting("firm_name", "Firm's name", hint="As your statements show it"))
        form.addRow(Label("Live market data", role="heading"))
        channels = Setting("market_data.config_file", "Channel file", hint="Optional: CME's config.xml")
        self._add(form, channels, "Channel files (*.xml)")
        address = "On the feed's network, such as 10.1.2.3"
        self._add(form, Setting("market_data.interface", "This machine's address", hint=address))

    def _add_drop_copy_page(self) -> None:
        form = self._add_page("Drop Copy")
        form.addRow(Label("Optional. It checks each fill against CME's own copy.", role="muted"))
        self._add(form, Setting("drop_copy.primary", "Drop Copy address", hint="host:port"))
        self._add(form, Setting("drop_copy.backup", "Backup address", hint="Optional"))
        self._add(
            form, Setting("drop_copy.segment", "Market segment", 0, hint="None on a Convenience Gateway")
        )
        self._add(form, Setting("drop_copy.sender_comp_id", "Its SenderCompID", hint="Such as ABC007N"))
        self._add(form, Setting("drop_copy.access_key_id", "Its access key ID"))
        self.drop_copy_secret: TextField = self._add(
            form, Setting("drop_copy_secret", "Its secret", hint=_TO_KEYRING)
        )
        self.drop_copy_secret.setEchoMode(QLineEdit.EchoMode.Password)
        self._add(
            form, Setting("drop_copy.secret_env", "Or from variable", hint="Optional: the variable's name")
        )

    def _add_central_page(self) -> None:
        form = self._add_page("Central database")
        form.addRow(Label("Optional. It shares deals and accounts across the desk.", role="muted"))
        self._add(form, Setting("central.url", "Database URL", hint="postgresql://user@host:5432/database"))
        self.password: TextField = self._add(form, Setting("password", "Password"))
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.ask_password: QCheckBox = self._add(
            form,
            Setting("central.ask_at_start", "Ask for the password at each start, and never store it", False),
        )
        variable = "Optional: the variable's name"
        self._add(form, Setting("central.password_env", "Or from variable", hint=variable))


def _at(table: Any, key: str) -> Any:
    for name in key.split("."):
        table = table.get(name) if isinstance(table, dict) else None
    return table


def _put(table: dict[str, Any], key: str, value: Any) -> None:
    """None removes the key, and with it a table that holds nothing else."""
    name, _, rest = key.partition(".")
    if rest:
        inner = table.get(name) or {}
        _put(inner, rest, value)
        value = inner or None
    if value is None:
        table.pop(name, None)
    else:
        table[name] = value


def _typed_gateway(row: dict[str, TextField]) -> dict[str, Any] | None:
    """A row that is left empty is no gateway."""
    primary, backup, segments = (row[key].text().strip() for key in _GATEWAY)
    if not (primary or backup or segments):
        return None
    return {"primary": primary, "backup": backup or None, "segments": segments.replace(",", " ").split()}
