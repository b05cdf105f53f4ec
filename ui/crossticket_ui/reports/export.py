"""The audit trail, the trade report, who did what, the journal's check and backups, from the window."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QHBoxLayout, QWidget

from crossticket.desk.reports import Export, back_up, verification
from crossticket.model.problems import Refusal
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import words_of
from crossticket_ui.progress import ProgressDialog
from crossticket_ui.widgets import Banner, Button, Choice, Label, TextField
from crossticket_ui.widgets.dialog import Dialog

_TASKS = {
    "trail": "Export the audit trail",
    "trades": "Export a trade report",
    "activity": "Export who did what",
    "verify": "Verify the journal",
    "backup": "Make a backup",
}
_ABOUT = {
    "trail": "Every message of these trade dates. With an account: that customer's record, for a regulator.",
    "trades": "Every fill, after busts and corrections, as a workbook or as CSV.",
    "activity": "Every action, with its date, operator and login, as a workbook or as CSV.",
    "verify": "Checks that no record was edited, removed or moved. Keep its head (a fingerprint) elsewhere.",
    "backup": "Copies the journal, accounts, strategies and templates to a new folder, and checks the copy.",
}
_EXPORTS = ("trail", "trades", "activity")
_TABLES = {"Workbook (*.xlsx)": "xlsx", "CSV (*.csv)": "csv"}
_BUTTONS = dict.fromkeys(_EXPORTS, "&Export…") | {"verify": "&Verify", "backup": "&Back up…"}


class ExportDialog(Dialog):
    def __init__(self, workspace: Workspace, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export or back up")
        self._workspace = workspace
        self.task = Choice("Task", _TASKS)
        self.about = Label(role="muted", wrap=True)
        self.first = TextField("First trade date", placeholder="The earliest", figures=True)
        self.last = TextField("Last trade date", placeholder="The latest", figures=True)
        self.account = TextField("Account", placeholder="All")
        self.operator = TextField("Operator", placeholder="All")
        self.instrument = TextField("Instrument", placeholder="All, or a symbol or a product code")
        self.head = TextField(
            "Earlier head",
            placeholder="Optional: the head from an earlier check or backup",
            figures=True,
        )
        self.local = QCheckBox("This &workstation only")
        self.local.setAccessibleName("This workstation only")
        self.news = Banner()
        self.start = Button("", role="primary")
        self.close_button = Button("Close")
        self._form = QFormLayout()
        self._rows = {
            "&From": (self.first, _EXPORTS),
            "T&o": (self.last, _EXPORTS),
            "&Account": (self.account, ("trail", "trades")),
            "O&perator": (self.operator, ("trades", "activity")),
            "&Instrument": (self.instrument, ("trades",)),
            "Earlier &head": (self.head, ("verify",)),
        }
        self._lay_out()

        for field in (self.first, self.last):
            field.set_value(str(workspace.today))
        for field, _ in self._rows.values():
            field.textChanged.connect(self._clear_news)
            field.returnPressed.connect(self._begin)
        self.task.currentIndexChanged.connect(self._show_task)
        self.start.clicked.connect(self._begin)
        self.close_button.clicked.connect(self.reject)
        self._show_task()

    def _lay_out(self) -> None:
        self._form.addRow("&Task", self.task)
        self._form.addRow("", self.about)
        for label, (field, _) in self._rows.items():
            self._form.addRow(label, field)
        self._form.addRow("", self.local)
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.start)
        buttons.addWidget(self.close_button)
        column = self.column()
        column.addLayout(self._form)
        column.addStretch()
        column.addWidget(self.news)
        column.addLayout(buttons)
        self.news.setAccessibleName("What is wrong")
        self.task.setMinimumWidth(self.head.fontMetrics().horizontalAdvance("0" * 68))
        # With every row, so that no task makes it jump.
        self.open_at(self.sizeHint().width(), self.sizeHint().height())

    def _show_task(self) -> None:
        task = self.task.value()
        self.about.setText(_ABOUT[task])
        for field, tasks in self._rows.values():
            self._form.setRowVisible(field, task in tasks)
        shared = self._workspace.profile.central is not None
        self._form.setRowVisible(self.local, shared and task in _EXPORTS)
        self.start.setText(_BUTTONS[task])
        self.start.setAccessibleName(_TASKS[task])
        self._clear_news()

    def _clear_news(self) -> None:
        self.news.say("")

    def _begin(self) -> None:
        tasks = {
            "trail": self._trail,
            "trades": self._trades,
            "activity": self._activity,
            "verify": self._verify,
            "backup": self._backup,
        }
        try:
            tasks[self.task.value()]()
        except Refusal as refusal:
            self.news.say(words_of(refusal), "danger")

    def _trail(self) -> None:
        export = self._export()
        suffix = export.trail_form.ending.rpartition(".")[2]
        endings = {f"Audit trail as {export.trail_form.what} (*.{suffix})": suffix}
        account = self.account.text()
        name = "-".join(("audit-trail", *re.findall(r"\w+", account)))
        self._ask_where(export.file_name(name), endings, partial(export.write_trail, account=account))

    def _trades(self) -> None:
        export = self._export()
        write = partial(
            export.write_trades,
            account=self.account.text(),
            operator=self.operator.text(),
            instrument=self.instrument.text(),
        )
        self._ask_where(export.file_name("trades"), _TABLES, write)

    def _activity(self) -> None:
        export = self._export()
        write = partial(export.write_activity, operator=self.operator.text())
        self._ask_where(export.file_name("activity"), _TABLES, write)

    def _verify(self) -> None:
        self._run(verification(self._workspace, self.head.text()))

    def _backup(self) -> None:
        chooser = self._chooser(partial(back_up, self._workspace))
        chooser.setFileMode(QFileDialog.FileMode.Directory)
        chooser.setOption(QFileDialog.Option.ShowDirsOnly)
        chooser.open()

    def _export(self) -> Export:
        first, last = _typed_date(self.first), _typed_date(self.last)
        return Export(self._workspace, first, last, local=self.local.isChecked())

    def _ask_where(
        self,
        name: str,
        endings: dict[str, str],
        work: Callable[[Path, Callable[[int, int], None]], list[str]],
    ) -> None:
        chooser = self._chooser(work)
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        chooser.setNameFilters(list(endings))
        chooser.setDefaultSuffix(next(iter(endings.values())))
        chooser.filterSelected.connect(lambda kind: chooser.setDefaultSuffix(endings[kind]))
        chooser.selectFile(name)
        chooser.open()

    def _chooser(self, work: Callable[[Path, Callable[[int, int], None]], list[str]]) -> QFileDialog:
        chooser = QFileDialog(self, _TASKS[self.task.value()])
        chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chooser.fileSelected.connect(lambda name: self._run(lambda progress: work(Path(name), progress)))
        return chooser

    def _run(self, work: Callable[[Callable[[int, int], None]], list[str]]) -> None:
        ProgressDialog(_TASKS[self.task.value()], "the journal", lambda job: work(job.go_on), self).open()


def _typed_date(field: TextField) -> date | None:
    text = field.text().strip()
    if not text:
        return None
    try:
        if parts := re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})", text):
            return date(*map(int, parts.groups()))
        return date.fromisoformat(text)
    except ValueError:
        field.setFocus()
        raise Refusal(
            f"{field.accessibleName()}: type the year first, as in 2026-03-10, or leave it empty."
        ) from None
