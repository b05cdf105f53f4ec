"""Create and edit profiles, store their secrets, test their connections, and switch between them."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from crossticket.desk.profiles import Probed, probe, reach_database
from crossticket.files.config.places import folder_name
from crossticket.files.config.profiles import (
    DEMO,
    check_usable,
    load_profile,
    origin_of,
    save_profile,
    saved_profiles,
)
from crossticket.files.config.secrets import (
    Credential,
    has_keyring,
    hold,
    not_yet_typed,
    store_central_password,
    store_drop_copy_secret,
    store_secret,
)
from crossticket.model.problems import Refusal
from crossticket.model.profile import Profile
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import run_in_background
from crossticket_ui.profiles.form import ProfileForm, environment_words
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Banner, Button, TextField, ask
from crossticket_ui.widgets.dialog import Dialog, choose_file

_NAME = Qt.ItemDataRole.UserRole
_FIXED = {
    "built-in": "The demo runs its own simulator and needs no set-up. For real trading, make a new profile.",
    "machine-wide": "Your firm has set this profile for this machine. Only its secret can be changed here.",
}


class ProfilesDialog(Dialog):
    chosen = Signal(str)
    """The name of the profile to switch to."""

    def __init__(self, workspace: Workspace, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Profiles")
        self._in_use = folder_name(workspace.profile.name)
        self._name: str | None = None
        self._editable = True
        self.list = QListWidget(self)
        self.list.setAccessibleName("Profiles")
        self.new = Button("&New", self)
        self.from_file = Button("From a &file…", self)
        self.form = ProfileForm(self)
        self.news = Banner()
        self.save = Button("&Save")
        self.test = Button("&Test connection")
        self.switch = Button("S&witch to it", role="primary")
        self.close_button = Button("Close")
        self._lay_out()
        self.list.currentItemChanged.connect(self._item_chosen, Qt.ConnectionType.QueuedConnection)
        self.new.clicked.connect(lambda: self._leaving_edits(lambda: self._show(None)))
        self.from_file.clicked.connect(lambda: self._leaving_edits(self._choose_file))
        self.save.clicked.connect(lambda: self._save_then(lambda _: None))
        self.test.clicked.connect(lambda: self._save_then(self._test))
        self.switch.clicked.connect(lambda: self._save_then(self._switch))
        self.close_button.clicked.connect(self.reject)
        self._show(self._in_use if origin_of(self._in_use) else None)

    def reject(self) -> None:
        self._leaving_edits(lambda: self.done(QDialog.DialogCode.Rejected))

    def add_file(self, path: Path) -> None:
        try:
            profile = load_profile(path)
            check_usable(profile)
            save_profile(profile)
        except Refusal as refusal:
            self.news.say(str(refusal), "danger")
        else:
            self._show(folder_name(profile.name))
            self.news.say(f"Saved {profile.name}.", "info")

    def _show(self, name: str | None) -> None:
        """Shows a profile in the form, or an empty form for None."""
        self._name, profile, origin = name, None, None
        try:
            if name:
                profile, origin = load_profile(name), origin_of(name)
            self.news.say(_FIXED.get(origin or "", ""), "info")
        except Refusal as refusal:
            self.news.say(str(refusal), "danger")
        self._editable = name is None or origin == "saved"
        self.form.show_profile(profile, editable=self._editable)
        self._fill_list()
        self._set_busy(False)
        if name is None:
            self.form.fields["name"].setFocus()

    def _fill_list(self) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        for name in saved_profiles():
            item = QListWidgetItem(self.list)
            item.setData(_NAME, name)
            try:
                profile = load_profile(name)
                title, about = profile.name, environment_words(profile.environment)
                if profile.environment == "production":
                    about = about.upper()
                    item.setForeground(theme.colour("danger"))
            except Refusal:
                title, about = name, "Has a mistake"
            item.setText(f"{title}\n{about}{', in use' * (name == self._in_use)}")
            if name == self._name:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)

    def _item_chosen(self) -> None:
        item = self.list.currentItem()
        if item and (name := item.data(_NAME)) != self._name:
            if self.form.edited:
                self._fill_list()  # The mark stays on the profile in the form until the broker agrees.
            self._leaving_edits(lambda: self._show(name))

    def _leaving_edits(self, leave: Callable[[], object]) -> None:
        if self.form.edited:
            ask(self, "Profiles", "This profile has changes that are not saved.", "&Discard them", leave)
        else:
            leave()

    def _choose_file(self) -> None:
        choose_file(self, "Add a profile", "Profiles (*.toml)", self.add_file)

    def _save_then(self, following: Callable[[Profile], object]) -> None:
        """Saves the profile, keeps any typed secrets, and then calls `following` with it.

        The keyring is asked in the background. If there is none, the broker is offered to type the secret at
        each start instead, and the save runs again. What was typed is put back after a failure.
        """
        edited, form = self.form.edited, self.form
        fields: dict[Credential, TextField] = {"secret": form.secret, "password": form.password}
        typed = {kind: field.text() for kind, field in fields.items() if field.text()}
        for_copies = form.drop_copy_secret.text()
        try:
            profile = self._save() if self._editable else load_profile(self._name)
        except Refusal as refusal:
            self._refused(refusal)
            return
        self._show(folder_name(profile.name))
        asks = {"secret": profile.ask_at_start, "password": profile.central and profile.central.ask_at_start}
        stored = [kind for kind in typed if not asks[kind]]

        def keep() -> bool:
            """Stores or holds the typed secrets. False if there is no keyring to store them in."""
            if stored and self._editable and not has_keyring():
                return False
            for kind, text in typed.items():
                if kind in stored:
                    (store_secret if kind == "secret" else store_central_password)(profile, text)
                else:
                    hold(profile, kind, text)
            if for_copies:
                store_drop_copy_secret(profile, for_copies)
            return True

        def ask_at_each_start() -> None:
            for kind in stored:
                (form.ask_secret if kind == "secret" else form.ask_password).setChecked(True)
            self._save_then(following)

        def put_back() -> None:
            for kind, text in typed.items():
                fields[kind].setText(text)
            form.drop_copy_secret.setText(for_copies)

        def refused(refusal: Refusal) -> None:
            put_back()
            self._secret_refused(refusal)

        def finished(kept: bool) -> None:
            self._set_busy(False)
            what = " and ".join(stored)
            if not kept:
                put_back()
                self.news.say(f"The profile is saved, but not its {what}: there is no keyring.", "warning")
                offer = f"This machine has no system keyring for the {what}. Type it at each start instead?"
                ask(self, "Profiles", offer, "&Ask at each start", ask_at_each_start)
                return
            if edited:
                where = f", with its {what} in the system keyring" * bool(stored)
                later = " Reopen it to use the changes." * (self._name == self._in_use)
                self.news.say(f"Saved {profile.name}{where}.{later}", "info")
            following(profile)

        if typed or for_copies:
            self._set_busy(True)  # A keyring can stop to ask for its own password.
            run_in_background(keep, self, finished, refused)
        else:
            finished(True)

    def _save(self) -> Profile:
        profile = self.form.profile()
        if self._name is None and origin_of(profile.name):
            raise Refusal("There is already a profile of this name. Choose another.", "name")
        check_usable(profile)
        save_profile(profile)
        return profile

    def _test(self, profile: Profile) -> None:
        def log_on() -> Probed:
            with Workspace.open(profile) as workspace:
                return probe(workspace)

        def reached(_: None) -> None:
            self._set_busy(False)
            self.news.say("Logged on to the central database.", "info")

        if not profile.trades:
            self._set_busy(True)
            run_in_background(lambda: reach_database(profile), self, reached, self._refused)
            return
        if "secret" in not_yet_typed(profile):
            self._refused(Refusal("Type it here to test the connection. It is not stored.", "secret"))
            return
        self._set_busy(True)
        self.news.say("Logging on. No order is sent.", "info")
        run_in_background(log_on, self, self._tested, self._refused)

    def _tested(self, probed: Probed) -> None:
        links, news = probed
        self._set_busy(False)
        lines = [
            f"Logged on to {link.address or link.gateway}."
            if link.state == "ready"
            else link.text
            if link.state == "weekend"
            else f"Could not log on to {link.address or link.gateway}. {link.words}"
            for link in links
        ]
        self.news.say(
            "\n".join(lines + news), "info" if all(link.state == "ready" for link in links) else "danger"
        )

    def _switch(self, profile: Profile) -> None:
        self.accept()
        self.chosen.emit(profile.name)

    def _secret_refused(self, refusal: Refusal) -> None:
        self._set_busy(False)
        self.news.say(f"The profile is saved, but not its secret.\n{self.form.mark(refusal)}", "danger")

    def _refused(self, refusal: Refusal) -> None:
        self._set_busy(False)
        self.news.say(self.form.mark(refusal), "danger")

    def _set_busy(self, busy: bool) -> None:
        for widget in (self.list, self.form, self.new, self.from_file):
            widget.setEnabled(not busy)
        in_use = self._name == self._in_use
        self.save.setEnabled(not busy and self.form.secret.isEnabled())
        # A second logon would push out the window's own.
        self.test.setEnabled(not busy and not in_use)
        self.switch.setEnabled(not busy and not (in_use and self._name == DEMO))
        self.switch.setText("&Reopen it" if in_use else "S&witch to it")
        self.switch.setAccessibleName(self.switch.text().replace("&", ""))

    def _lay_out(self) -> None:
        self.list.setFixedWidth(170)
        self.list.setSpacing(4)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        left = QVBoxLayout()
        for widget in (self.list, self.new, self.from_file):
            left.addWidget(widget)
        buttons = QHBoxLayout()
        buttons.addWidget(self.save)
        buttons.addWidget(self.test)
        buttons.addStretch()
        buttons.addWidget(self.switch)
        buttons.addWidget(self.close_button)
        right = QVBoxLayout()
        right.addWidget(self.form, 1)
        right.addWidget(self.news)
        right.addLayout(buttons)
        page = QHBoxLayout(self)
        page.setContentsMargins(16, 14, 16, 12)
        page.setSpacing(8)
        page.addLayout(left)
        page.addSpacing(8)
        page.addLayout(right, 1)
        self.open_at(920, 600)
