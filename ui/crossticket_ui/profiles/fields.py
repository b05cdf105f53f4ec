"""One key of a profile as a row of the form: its label, its input, and what is wrong with it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QGridLayout, QWidget

from crossticket.model.problems import Refusal
from crossticket.transport.interface import Setting
from crossticket_ui.widgets import Button, Choice, Label, TextField, set_property
from crossticket_ui.widgets.dialog import choose_file


class Row(QWidget):
    """One setting's row in the profile form. `browse` is a file filter, or `folder`."""

    def __init__(self, form: QFormLayout, setting: Setting, browse: str = "") -> None:
        super().__init__(form.parentWidget())
        self.setting, self._form = setting, form
        self.input = _input_for(setting, self)
        self.controls: list[QWidget] = [self.input]
        self.error = Label(parent=self, role="danger", wrap=True)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.addWidget(self.input, 0, 0)
        grid.addWidget(self.error, 1, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        self.error.hide()
        if browse:
            self.browse = Button("Browse…", self)
            self.browse.setAccessibleName(f"Browse for {setting.label}")
            self.browse.clicked.connect(lambda: self._browse(browse))
            grid.addWidget(self.browse, 0, 1)
            self.controls.append(self.browse)
        label = Label("" if isinstance(self.input, QCheckBox) else setting.label, form.parentWidget())
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance("Backup service gateway "))
        form.addRow(label, self)
        self._shown = self._typed()

    @property
    def changed(self) -> bool:
        return self._typed() != self._shown

    def offer(self, offered: bool) -> None:
        self._form.setRowVisible(self, offered)

    def show_value(self, value: Any) -> None:
        """None is a key that the profile does not have."""
        if isinstance(self.input, QCheckBox):
            self.input.setChecked(bool(self.setting.default if value is None else value))
        elif isinstance(self.input, Choice):
            self.input.set_value(str(self.setting.default if value is None else value))
        else:
            self.input.set_value("" if value is None else str(value))
        self._shown = self._typed()

    def value(self) -> Any:
        """None leaves the key out."""
        typed, setting = self._typed(), self.setting
        if isinstance(typed, bool):
            return typed
        if not (typed := typed.strip()):
            return None
        if setting.choices:
            return next((choice for choice in setting.choices if str(choice) == typed), typed)
        if isinstance(setting.default, str):
            return typed
        if not re.fullmatch("[0-9]{1,19}", typed):
            raise Refusal("Write a whole number, with digits only.", setting.key)
        return int(typed)

    def mark(self, message: str) -> None:
        set_property(self.input, "problem", "danger" if message else "")
        self.error.setText(message)
        self.error.setVisible(bool(message))

    def _typed(self) -> str | bool:
        return self.input.isChecked() if isinstance(self.input, QCheckBox) else self.input.value()

    def _browse(self, kinds: str) -> None:
        def chosen(path: Path) -> None:
            assert isinstance(self.input, TextField)
            self.input.setText(str(path))

        if kinds == "folder":
            _choose_folder(self.window(), self.setting.label, chosen)
        else:
            choose_file(self.window(), self.setting.label, kinds, chosen)


def _input_for(setting: Setting, row: QWidget) -> QCheckBox | Choice | TextField:
    if isinstance(setting.default, bool):
        box = QCheckBox(setting.label, row)
        box.setAccessibleName(setting.label)
        return box
    if setting.choices:
        words = {str(each): str(each).replace("-", " ").capitalize() or "None" for each in setting.choices}
        return Choice(setting.label, words, row)
    return TextField(setting.label, row, placeholder=setting.hint or str(setting.default))


def _choose_folder(parent: QWidget, title: str, chosen: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.open()
