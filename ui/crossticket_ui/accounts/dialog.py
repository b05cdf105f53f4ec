"""The account book: search it, and add, edit, remove or import accounts unless the firm has locked it."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QHBoxLayout,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from crossticket.desk.desk import Desk
from crossticket.model.accounts import Account
from crossticket.model.problems import Refusal
from crossticket_ui.accounts.form import AccountForm
from crossticket_ui.accounts.importing import choose_account_list, import_accounts
from crossticket_ui.bridge import run_in_background
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Banner, Button, Label, TextField, ask
from crossticket_ui.widgets.dialog import Dialog
from crossticket_ui.widgets.table import Table

MOST_LISTED = 300
_FOLLOW_MS = 500
_HEADINGS = {
    "account": "Account",
    "name": "Name",
    "owner": "Owner",
    "cti": "CTI",
    "origin": "Origin",
    "handling": "Handling",
    "give_up_firm": "Give-up",
    "give_up_account": "Give-up\naccount",
    "consent_date": "Consent",
    "max_quantity": "Order\nlimit",
    "day_limit": "Day\nlimit",
    "brokerage": "$ a lot",
    "manager": "Manager",
}
_COLUMNS = tuple(_HEADINGS)
_CONSENT = _COLUMNS.index("consent_date")
_FIGURES = [_COLUMNS.index(column) for column in ("max_quantity", "day_limit", "brokerage")]
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class AccountsDialog(Dialog):
    changed = Signal()
    """The book may have changed."""

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Accounts")
        self._desk, self._book = desk, desk.workspace.accounts
        self._locked = False
        self.search = TextField("Search accounts", placeholder="Search by account, name or owner")
        self.lock = Banner()
        self.table = Table("Accounts", list(_HEADINGS.values()))
        self.count = Label(role="muted")
        self.add = Button("&Add…")
        self.edit = Button("&Edit…")
        self.remove = Button("&Remove…")
        self.import_button = Button("&Import…")
        self.close_button = Button("Close")
        self.remove.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._lay_out()
        delete = QShortcut(QKeySequence("Del"), self.table, self.remove.click)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.search.textChanged.connect(lambda: self._list())
        self.search.returnPressed.connect(self.table.setFocus)
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.itemActivated.connect(self._edit)
        self.add.clicked.connect(lambda: self._open_form(None))
        self.edit.clicked.connect(self._edit)
        self.remove.clicked.connect(self._ask_to_remove)
        self.import_button.clicked.connect(lambda: choose_account_list(self, self._import))
        self.close_button.clicked.connect(self.reject)
        self._list()
        if desk.workspace.profile.central:
            self._mark = self._book.desk_mark()
            follow = QTimer(self, interval=_FOLLOW_MS)
            follow.timeout.connect(self._follow_desk)
            follow.start()

    def _follow_desk(self) -> None:
        with suppress(Refusal):  # The sync replaces a damaged copy.
            if (mark := self._book.desk_mark()) != self._mark:
                self._mark = mark
                self._changed(next(iter(self._selected()), ""))
        self._show_lock()

    def _list(self, select: str = "") -> None:
        found = self._book.find(self.search.text(), MOST_LISTED)
        row = next((row for row, account in enumerate(found) if account.account == select), 0)
        self.table.fill(map(_item, found), row)
        total = self._book.count()
        if not total:
            self.count.setText("The account book is empty. Import your firm's list, or add an account.")
        elif len(found) == total:
            self.count.setText(f"{total:,} account{'s' * (total != 1)}")
        else:
            more = ". Search to see the others." * (len(found) == MOST_LISTED)
            self.count.setText(f"{len(found):,} of {total:,} accounts{more}")
        self._show_lock()

    def _show_lock(self) -> None:
        why = ""
        try:
            self._desk.workspace.require_unlocked_accounts()
        except Refusal as refusal:
            why = str(refusal)
        self._locked = bool(why)
        self.lock.say(why, "info")
        self._enable()

    def _enable(self) -> None:
        selected = len(self._selected())
        self.add.setEnabled(not self._locked)
        self.import_button.setEnabled(not self._locked)
        self.remove.setEnabled(not self._locked and selected > 0)
        self.edit.setEnabled(selected == 1)
        self.edit.setText("Vi&ew…" if self._locked else "&Edit…")
        self.edit.setAccessibleName("View" if self._locked else "Edit")

    def _selected(self) -> list[str]:
        return [item.text(0) for item in self.table.selectedItems()]

    def _edit(self) -> None:
        if (selected := self._selected()) and (account := self._book.get(selected[0])):
            self._open_form(account)
        else:
            self._list()

    def _open_form(self, before: Account | None) -> None:
        desk = self._desk

        def save(account: Account) -> None:
            if before is None and desk.workspace.accounts.get(account.account):
                raise Refusal("This account is already in the account book. Edit it there.", "account")
            desk.edit_accounts([account], shown={account.account: before})

        form = AccountForm(before, None if self._locked else save, self)
        form.saved.connect(self._saved)
        form.open()

    def _saved(self, account: str) -> None:
        if all(found.account != account for found in self._book.find(self.search.text(), MOST_LISTED)):
            self.search.setText(account)
        self._changed(account)

    def _changed(self, select: str = "") -> None:
        self._list(select)
        self.changed.emit()

    def _ask_to_remove(self) -> None:
        desk, names = self._desk, self._selected()
        shown = {name: self._book.get(name) for name in names}

        def remove() -> None:
            desk.edit_accounts(remove=names, shown=shown)

        which = ", ".join(names) if len(names) <= 5 else f"{len(names)} accounts"
        ask(
            self,
            "Remove from the account book",
            f"Remove {which}? Tickets will no longer be checked against the owner and limit kept here.",
            "&Remove",
            lambda: run_in_background(remove, self, lambda _: self._changed()),
        )

    def _import(self, path: Path) -> None:
        import_accounts(self._desk, self, path).finished.connect(lambda: self._changed())

    def _lay_out(self) -> None:
        table = self.table
        for place in _FIGURES:
            table.headerItem().setTextAlignment(place, _RIGHT)
        table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        top = QHBoxLayout()
        top.addWidget(self.search, 1)
        for button in (self.add, self.edit, self.remove, self.import_button):
            top.addWidget(button)
        bottom = QHBoxLayout()
        bottom.addWidget(self.count, 1)
        bottom.addWidget(self.close_button)
        page = self.column()
        page.addWidget(self.lock)
        page.addLayout(top)
        page.addWidget(table, 1)
        page.addLayout(bottom)
        self.open_at(1260, 460)


def _item(account: Account) -> QTreeWidgetItem:
    texts = account.to_text()
    item = QTreeWidgetItem([texts[column] for column in _COLUMNS])
    for place in _FIGURES:
        item.setTextAlignment(place, _RIGHT)
    if account.consent_date is None:
        item.setText(_CONSENT, "None on file")
        item.setForeground(_CONSENT, theme.colour("warning"))
    return item
