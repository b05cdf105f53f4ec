"""A short list of deals in columns, for a dialog."""

from collections.abc import Sequence

from PySide6.QtWidgets import QHeaderView, QTreeWidget


class DealList(QTreeWidget):
    def __init__(self, name: str, columns: Sequence[str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(list(columns))
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setStyleSheet("QTreeView::item { padding: 3px 10px 3px 3px; }")
        self.header().setAccessibleName("Columns")
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
