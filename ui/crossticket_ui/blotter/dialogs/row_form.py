"""A small form about one row. It stays open, with what was typed, until the desk has accepted it."""

from concurrent.futures import Future

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QWidget

from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.deal.outcome import accounts_line, terms_line
from crossticket_ui.bridge import when_done, words_of
from crossticket_ui.widgets import Button, Label
from crossticket_ui.widgets.dialog import Dialog


class RowForm(Dialog):
    def __init__(self, title: str, row: Row, verb: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.row = row
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.open_at(640)
        self.form = QFormLayout()
        self.problem = Label(role="danger", wrap=True)
        self.go = Button(verb, role="primary")
        back = Button("Go back")
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.go)
        buttons.addWidget(back)
        column = self.column()
        column.addWidget(Label(terms_line(row), role="title", wrap=True))
        column.addWidget(Label(f"{accounts_line(row.deal)} · {row.id}", role="muted", wrap=True))
        column.addSpacing(6)
        self.beside_form = QHBoxLayout()
        self.beside_form.addLayout(self.form, 1)
        column.addLayout(self.beside_form)
        column.addWidget(self.problem, 1)
        column.addLayout(buttons)
        self.go.clicked.connect(self._go)
        back.clicked.connect(self.reject)

    def send(self) -> Future[None]:
        """Hands the form to the desk. May raise `Refusal` itself."""
        raise NotImplementedError

    def submit(self) -> None:
        """A form that has a confirmation of its own replaces this, in place of `send`."""
        answer = self.send()
        self.go.setEnabled(False)
        when_done(answer, self, lambda _: self.accept(), self._refused)

    def _go(self) -> None:
        try:
            self.submit()
        except Refusal as refusal:
            self._refused(refusal)

    def _refused(self, refusal: Refusal) -> None:
        self.problem.setText(words_of(refusal))
        self.go.setEnabled(True)
