"""The panes beneath the ticket. A large screen has the board above the blotter, and a small one has tabs."""

from itertools import pairwise

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QApplication, QSplitter, QTabBar, QVBoxLayout, QWidget

_BLOTTER, _BOARD, _CHAIN = range(3)
_SIDE_INQUIRY, _SIDE_CHAIN = range(2)
_BOARD_SHARE = {False: 0.56, True: 0.41}
"""Of the width, on a small and on a large screen."""
_MIDDLE_SHARE = 0.54


class Lower(QWidget):
    """Whoever fills it makes each part with its slot as the parent. No part ever changes its parent."""

    blotter_hidden = Signal()

    def __init__(self, parent: QWidget, gap: int) -> None:
        super().__init__(parent)
        self._roomy = False
        self.tabs = pane_tabs(self, "Lower panes", "Blotter", "Board")
        self.rows = QSplitter(Qt.Orientation.Vertical, self, childrenCollapsible=False, handleWidth=gap)
        self.middle = QSplitter(self.rows, childrenCollapsible=False, handleWidth=gap)
        self.board_slot, self._side = Slot(self.middle), Slot(self.middle)
        self.side_tabs = pane_tabs(self._side, "Beside the board", "Inquiry", "Chain")
        self.inquiry_slot, self.chain_slot = Slot(self._side), Slot(self._side)
        self.blotter_slot = Slot(self.rows)
        for part in (self.side_tabs, self.inquiry_slot, self.chain_slot):
            self._side.column.addWidget(part)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(gap // 2)
        self._column.addWidget(self.tabs)
        self._column.addWidget(self.rows, 1)
        self.rows.setStretchFactor(1, 1)  # What appears beneath takes the blotter's foot, so no row moves.
        self.side_tabs.setCurrentIndex(_SIDE_CHAIN)
        self.tabs.currentChanged.connect(self._arrange)
        self.side_tabs.currentChanged.connect(self._arrange)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)
        self._arrange()

    def add_inquiry(self, widget: QWidget) -> None:
        self.inquiry_slot.column.addWidget(widget)
        self._arrange()

    def add_chain(self, widget: QWidget) -> None:
        self.chain_slot.column.addWidget(widget)
        self.tabs.addTab("Chain")
        self._arrange()

    def add_strip(self, widget: QWidget) -> None:
        """Adds what is in view whichever tab shows."""
        self._column.addWidget(widget)

    def order_tabs(self) -> None:
        """Once every part is in, Tab goes through them as they stand, and then through the strips."""
        slots = (self.board_slot, self.inquiry_slot, self.chain_slot, self.blotter_slot, self)
        stops, stop = [], self.nextInFocusChain()
        while stop and stop is not self:
            if (
                self.isAncestorOf(stop)
                and stop.focusPolicy() & Qt.FocusPolicy.TabFocus
                and not stop.focusProxy()
            ):
                stops.append(stop)
            stop = stop.nextInFocusChain()
        stops.sort(key=lambda one: [slot.isAncestorOf(one) for slot in slots].index(True))
        for before, after in pairwise(stops):
            self.setTabOrder(before, after)

    def show_blotter(self) -> None:
        self.tabs.setCurrentIndex(_BLOTTER)

    def show_board(self) -> None:
        self.tabs.setCurrentIndex(_BOARD)

    def show_inquiry(self) -> None:
        self.side_tabs.setCurrentIndex(_SIDE_INQUIRY)
        self.show_board()

    def show_chain(self) -> None:
        self.side_tabs.setCurrentIndex(_SIDE_CHAIN)
        self.tabs.setCurrentIndex(_CHAIN)

    def spread_out(self, roomy: bool) -> None:
        if roomy != self._roomy:
            self._roomy = roomy
            self._arrange()

    def share_width(self, width: int) -> None:
        board = int(width * _BOARD_SHARE[self._roomy])
        self.middle.setSizes([board, width - board])

    def share_height(self, height: int) -> None:
        middle = int(height * _MIDDLE_SHARE)
        self.rows.setSizes([middle, height - middle])

    def _arrange(self) -> None:
        tab, roomy = self.tabs.currentIndex(), self._roomy
        has_inquiry, has_chain = self.inquiry_slot.column.count() > 0, self.chain_slot.column.count() > 0
        beside = self.side_tabs.currentIndex() == _SIDE_CHAIN or not has_inquiry
        chain = has_chain and (beside if roomy else tab == _CHAIN)
        shown = {
            self.tabs: not roomy,
            self.side_tabs: roomy and has_inquiry and has_chain,
            self.inquiry_slot: not chain,
            self.chain_slot: chain,
            self._side: chain or has_inquiry,
            self.board_slot: roomy or tab == _BOARD,
            self.middle: roomy or tab != _BLOTTER,
            self.blotter_slot: roomy or tab == _BLOTTER,
        }
        if not (shown[self.blotter_slot] or self.blotter_slot.isHidden()):
            self.blotter_hidden.emit()
        # Hidden first, or for a moment both would have to fit, and the ticket would be squeezed.
        for part in sorted(shown, key=shown.__getitem__):
            part.setVisible(shown[part])

    def _follow_focus(self, _: QWidget | None, focus: QWidget | None) -> None:
        """A key that goes to a part brings it into view."""
        if focus and not focus.isVisible() and self.isVisible():
            for slot, show in (
                (self.blotter_slot, self.show_blotter),
                (self.board_slot, self.show_board),
                (self.inquiry_slot, self.show_inquiry),
                (self.chain_slot, self.show_chain),
            ):
                if slot.isAncestorOf(focus):
                    show()


class Slot(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(3)


def pane_tabs(parent: QWidget, name: str, *titles: str) -> QTabBar:
    tabs = QTabBar(parent, drawBase=False, expanding=False, usesScrollButtons=False)
    tabs.setObjectName("panes")
    tabs.setAccessibleName(name)
    tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Each pane has its key.
    for title in titles:
        tabs.addTab(title)
    return tabs
