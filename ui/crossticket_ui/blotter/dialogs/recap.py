"""Shows a recap, and whom it is for, before it is copied."""

from collections.abc import Callable, Sequence
from typing import Literal

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPlainTextEdit, QWidget

from crossticket.model.deal import Side
from crossticket_ui.widgets import Button, Choice, Label
from crossticket_ui.widgets.dialog import Dialog

Length = Literal["line", "full", "day"]
_REFRESH_MS = 200


class RecapDialog(Dialog):
    """`write` gives an account's recap at a length. None is not yet."""

    copy_asked = Signal(str, str)
    """The text as it is shown, and its account."""

    def __init__(
        self,
        sides: Sequence[Side],
        write: Callable[[str, Length], str | None],
        whole_day: bool,
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self._write = write
        self.setWindowTitle("Recap")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.open_at(680, 380)
        self.whom = Label(role="title", wrap=True)
        names = {side.account: side.account + (f" ({side.name})" if side.name else "") for side in sides}
        self.customer = Choice("Customer", names)
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setAccessibleName("Recap")
        self.text.setTabChangesFocus(True)
        self.in_full = QCheckBox("In full (Alt+F)")
        self.whole_day = QCheckBox("Everything today for this customer (Alt+E)")
        self.whole_day.setChecked(whole_day)
        self.copy = Button("&Copy", role="primary")
        back = Button("Go back")
        foot = QHBoxLayout()
        foot.addWidget(self.in_full)
        foot.addWidget(self.whole_day, 1)
        foot.addWidget(self.copy)
        foot.addWidget(back)
        column = self.column()
        for widget in (self.whom, self.customer, self.text):
            column.addWidget(widget)
        column.addLayout(foot)
        self.customer.setVisible(len(sides) > 1)
        # The text would keep Ctrl+C for itself, and copy only what is selected.
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        (self.customer if len(sides) > 1 else self.copy).setFocus()
        for keys in ("Return", "Enter", "Ctrl+C"):
            QShortcut(QKeySequence(keys), self, autoRepeat=False).activated.connect(self.copy.click)
        # An underlined letter would tick its box only after 100 ms, by when Enter has copied the other text.
        for keys, box in (("Alt+F", self.in_full), ("Alt+E", self.whole_day)):
            QShortcut(QKeySequence(keys), self, autoRepeat=False).activated.connect(box.click)
        self._timer = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        choices = (self.customer.currentIndexChanged, self.in_full.toggled, self.whole_day.toggled)
        for signal in (self._timer.timeout, *choices):
            signal.connect(self.refresh)
        self.copy.clicked.connect(self._copy)
        back.clicked.connect(self.reject)
        self.refresh()

    def refresh_soon(self) -> None:
        """Fills may come while it is open."""
        if not self._timer.isActive():
            self._timer.start()

    def refresh(self) -> None:
        day = self.whole_day.isChecked()
        self.in_full.setEnabled(not day)
        text = self._write(
            self.customer.value(), "day" if day else "full" if self.in_full.isChecked() else "line"
        )
        self.whom.setText(f"For {self.customer.currentText()}")
        gone = "This account is no longer part of this deal."
        self.text.setPlaceholderText("Reading the day's deals…" if text is None else gone)
        if (text or "") != self.text.toPlainText():
            self.text.setPlainText(text or "")
        self.copy.setEnabled(bool(text))

    def _copy(self) -> None:
        self.copy_asked.emit(self.text.toPlainText(), self.customer.value())
        self.accept()
