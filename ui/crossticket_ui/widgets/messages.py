"""Questions and messages. They return at once: a nested event loop would let commands overtake each other."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget


def tell(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = _box(parent, title, text)
    box.addButton("Close", QMessageBox.ButtonRole.RejectRole).setAccessibleName("Close")
    box.open()
    return box


def ask(
    parent: QWidget | None,
    title: str,
    text: str,
    yes: str,
    agreed: Callable[[], object],
    *,
    no: str = "Go back",
) -> QMessageBox:
    """Calls `agreed` if the button named `yes` is pressed. Enter and Escape both choose `no`."""
    box = _box(parent, title, text)
    accept = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    decline = box.addButton(no, QMessageBox.ButtonRole.RejectRole)
    for button in (accept, decline):
        button.setAccessibleName(button.text().replace("&", ""))
    box.setDefaultButton(decline)
    box.setEscapeButton(decline)

    def finished() -> None:
        if box.clickedButton() is accept:
            agreed()

    box.finished.connect(finished, Qt.ConnectionType.SingleShotConnection)
    box.open()
    return box


def _box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setOption(QMessageBox.Option.DontUseNativeDialog)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    box.setContentsMargins(0, 6, 8, 2)
    return box
