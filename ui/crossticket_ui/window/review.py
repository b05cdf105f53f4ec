"""The daily review: a trade date's exceptions, to read and sign off. The record is read on other threads."""

from datetime import date
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QPlainTextEdit, QTreeView, QVBoxLayout, QWidget

from crossticket.desk.history import colleagues_story
from crossticket.desk.review.backlog import Backlog, count_backlog
from crossticket.desk.review.day import DayReview, Line, Review
from crossticket.model.problems import Refusal
from crossticket.wording.deal.outcome import clock
from crossticket.wording.review import (
    KINDS,
    NOT_COMPLIANCE,
    backlog_words,
    deal_title,
    details,
    item_text,
    own_item,
)
from crossticket.workspace.workspace import Workspace
from crossticket_ui.blotter.dialogs.history import HistoryDialog, story_in
from crossticket_ui.bridge import run_in_background, words_of
from crossticket_ui.theme import theme
from crossticket_ui.widgets import Banner, Button, Choice, ElidedLabel, Label, TextField, set_tooltip

_READ_MS, _COUNT_MS = 5_000, 30_000
_COLUMNS = {"Time": "00:00:00", "Kind": "Repeated pair", "What": "", "Who": "W" * 11, "Status": "W" * 15}
"""Each with a text as wide as it should be. The third takes the rest."""
_WHAT, _STATUS = 2, 4
_Index = QModelIndex | QPersistentModelIndex
_NO_PARENT = QModelIndex()
_ROWS = QItemSelectionModel.SelectionFlag.Rows


class _Lines(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.lines: list[Line] = []

    def rowCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: _Index = _NO_PARENT) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, _: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return list(_COLUMNS)[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        line, column = self.lines[index.row()], index.column()
        if role == Qt.ItemDataRole.ForegroundRole and column == _STATUS:
            return theme.colour("warning" if line.is_open else "good")
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if column == _WHAT:
            return item_text(line.item)
        return (clock(line.item.at), KINDS[line.item.kind], "", line.who, self._status(line))[column]

    def _status(self, line: Line) -> str:
        if not line.is_open:
            return f"Signed off by {line.sign_offs[-1].event.operator}"
        return "Open again: it changed" if line.sign_offs else "Open"


class ReviewPane(QWidget):
    counted = Signal(int)
    """How many items are open, on the chosen date and the earlier ones together."""

    def __init__(self, workspace: Workspace, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._workspace, self._alone = workspace, workspace.profile.central is None
        self._day = DayReview(workspace, workspace.today)
        self.review: Review | None = None
        self._backlog: Backlog | None = None
        self._reading = self._counting = self._signing = False
        self._waiting: partial[Review] | None = None
        """A sign-off that waits for the reading to end."""
        self._trouble = self._count_trouble = ""
        self._build()
        self._list_dates()
        self._show()
        for interval, do in ((_READ_MS, self.read), (_COUNT_MS, self._count)):
            timer = QTimer(self, interval=interval)
            timer.timeout.connect(do)
            timer.start()
        QTimer.singleShot(0, self, self.refresh)

    def refresh(self) -> None:
        self.read()
        self._count()

    def read(self) -> None:
        if not self._reading:
            self._reading, day = True, self._day
            work, self._waiting = self._waiting, None
            done = self._signed if work else self._arrived
            run_in_background(work or day.read, self, partial(done, day), partial(done, day))

    def sign_off(self) -> None:
        lines = self._selected()
        if self._signing:
            return
        if not lines:
            self.said.say("Select the items to sign off first.", "warning")
        elif not self.note.text().strip():
            self.said.say("Write a note of what you found, then press Enter.", "warning")
            self.note.setFocus()
        else:
            seen = {line.item.key: line.gist for line in lines}
            self._waiting = partial(self._day.sign_off, seen, self.note.text(), self.reviewer.text())
            self._signing = True
            self.said.say("Signing off…", "muted")
            self.read()

    def show_story(self) -> None:
        if not (lines := self._selected()) or len(lines) > 1:
            self.said.say("Select one item first.", "warning")
        elif not lines[0].item.deals:
            self.said.say("No deal of ours is behind this one.", "warning")
        else:
            deal, workspace = lines[0].item.deals[self.deal.currentIndex()], self._workspace
            if self._alone:
                story = partial(story_in, workspace.journal, deal.row)
            else:
                story = partial(colleagues_story, workspace, deal.workstation, deal.row)
            HistoryDialog(story, deal.row, self).show()

    def _build(self) -> None:
        self.days = Choice("Trade date under review")
        self.days.setMinimumContentsLength(24)
        self.only = Choice("Items shown", {"": "All items", "open": "Open items"} | dict(KINDS.items()))
        self.count, self.earlier = Label(role="heading"), ElidedLabel(role="muted")
        self.caveats = Banner(self)
        self._model, self.view = _Lines(self), QTreeView(self)
        self.view.setAccessibleName("Exceptions")
        self.view.setModel(self._model)
        self.view.setFont(theme.figure_font())
        self.view.setRootIsDecorated(False)
        self.view.setUniformRowHeights(True)
        self.view.setAlternatingRowColors(True)
        self.view.setAllColumnsShowFocus(True)
        self.view.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.view.setStyleSheet("QTreeView::item { padding: 3px; }")
        header = self.view.header()
        header.setAccessibleName("Columns")
        header.setStretchLastSection(False)
        for place, sample in enumerate(_COLUMNS.values()):
            header.resizeSection(place, self.view.fontMetrics().horizontalAdvance(f"{sample}WW"))
        header.setSectionResizeMode(_WHAT, QHeaderView.ResizeMode.Stretch)
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("The selected item")
        self.details.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.details.setPlaceholderText("Select an item to read it. Shift and Ctrl select several.")
        self.deal = Choice("The item's deals")
        self.deal.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.history = Button("History")
        set_tooltip(self.history, "All that happened to this deal (Ctrl+H)")
        self.reviewer = TextField("Reviewer", placeholder="Your operator ID")
        self.note = TextField("Note", placeholder="What you found. It is kept for good")
        self.sign = Button("Sign off", role="primary")
        self.said = Label(wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 6)
        column.addLayout(_row(self.days, self.only, self.count, self.earlier, wide=self.earlier))
        column.addWidget(self.caveats)
        column.addWidget(self.view, 3)
        column.addWidget(self.details, 1)
        column.addLayout(_row(self.deal, self.history, wide=self.deal))
        column.addLayout(_row(self.reviewer, self.note, self.sign, wide=self.note))
        column.addWidget(self.said)
        self.reviewer.setVisible(self._alone)
        stops = (
            self.days,
            self.only,
            self.view,
            self.deal,
            self.history,
            self.reviewer,
            self.note,
            self.sign,
        )
        for before, after in pairwise(stops):
            self.setTabOrder(before, after)
        self.days.currentIndexChanged.connect(self._turn)
        self.only.currentIndexChanged.connect(self._show)
        self.view.selectionModel().selectionChanged.connect(self._describe)
        self.view.activated.connect(self._to_the_note)
        self.history.clicked.connect(self.show_story)
        self.sign.clicked.connect(self.sign_off)
        self.note.returnPressed.connect(self.sign_off)
        self.reviewer.returnPressed.connect(self.sign_off)

    def _to_the_note(self, index: QModelIndex) -> None:
        if not self._selected():
            self.view.setCurrentIndex(index)
        self.note.setFocus()

    def _turn(self) -> None:
        self._day = DayReview(self._workspace, date.fromisoformat(self.days.value()))
        self.review, self._trouble = None, ""
        self.said.say("")
        self._show()
        self.read()

    def _arrived(self, day: DayReview, result: Review | Refusal) -> None:
        self._reading = False
        if day is self._day:
            self._trouble = f"Not up to date. {words_of(result)}" if isinstance(result, Refusal) else ""
            self.review = self.review if isinstance(result, Refusal) else result
            self._show()
        if self._waiting or day is not self._day:
            self.read()

    def _signed(self, day: DayReview, result: Review | Refusal) -> None:
        self._signing = self._reading = False
        if isinstance(result, Refusal):
            self.said.say(words_of(result), "danger")
            if result.problems[0].field == "operator.id":
                self.reviewer.setFocus()
            self.read()
            return
        self.note.clear()  # So a second press signs nothing.
        self.view.setFocus()
        self._arrived(day, result)
        self.said.say("Signed off.", "good")
        self._count()

    def _count(self) -> None:
        if not self._counting:
            self._counting = True
            run_in_background(partial(count_backlog, self._workspace), self, self._counted, self._counted)

    def _counted(self, result: Backlog | Refusal) -> None:
        self._counting = False
        if isinstance(result, Refusal):
            self._count_trouble = f"Earlier dates could not be counted. {words_of(result)}"
        else:
            self._backlog, self._count_trouble = result, ""
            if result.uncounted:
                self._count()
        self._list_dates()
        self._summarise()

    def _open_by_date(self) -> dict[date, int]:
        shown = {self.review.day: self.review.open} if self.review else {}
        return (self._backlog.open if self._backlog else {}) | shown

    def _list_dates(self) -> None:
        today, counts = self._workspace.today, self._open_by_date()
        days = sorted({today, self._day.day, *(self._backlog.dates if self._backlog else ())}, reverse=True)
        self.days.blockSignals(True)  # The chosen date only moves in the list.
        if len(days) != self.days.count() or self.days.itemData(0) != str(days[0]):
            self.days.set_options(dict.fromkeys(map(str, days), ""))
            self.days.set_value(str(self._day.day))
        for place, day in enumerate(days):
            name = "Today" if day == today else f"{day:%a} {day}"
            self.days.setItemText(place, f"{name}, {counts[day]:,} open" if counts.get(day) else name)
        self.days.blockSignals(False)

    def _show(self) -> None:
        only = self.only.value()
        every = self.review.lines if self.review else ()
        lines = [one for one in every if only in ("", one.item.kind) or (only == "open" and one.is_open)]
        if list(map(_looks, lines)) != list(map(_looks, self._model.lines)):
            self._relist(lines)
            self._list_dates()
        self._describe_signing()
        self._summarise()

    def _relist(self, lines: list[Line]) -> None:
        """The cursor, the scrolling and the selection stay. An item that has changed must be read again."""
        chosen = {(line.item.key, line.gist) for line in self._selected()}
        cursor, scrolled = self.view.currentIndex().row(), self.view.verticalScrollBar().value()
        at, deal = self._model.lines[cursor].item.key if cursor >= 0 else "", self.deal.value()
        self._model.beginResetModel()
        self._model.lines = lines
        self._model.endResetModel()
        selection, keys = QItemSelection(), [line.item.key for line in lines]
        kept = [(line.item.key, line.gist) in chosen for line in lines]
        for keep, run in groupby(range(len(lines)), kept.__getitem__):
            if keep and (places := list(run)):
                selection.select(self._model.index(places[0], 0), self._model.index(places[-1], 0))
        model = self.view.selectionModel()
        cursor = keys.index(at) if at in keys else min(cursor, len(lines) - 1)
        model.setCurrentIndex(self._model.index(cursor, 0), QItemSelectionModel.SelectionFlag.NoUpdate)
        model.select(selection, QItemSelectionModel.SelectionFlag.Select | _ROWS)
        if lines and not at:
            self.view.setCurrentIndex(self._model.index(0, 0))
        self.view.doItemsLayout()
        self.view.verticalScrollBar().setValue(scrolled)
        self._describe()
        self.deal.setCurrentIndex(max(self.deal.findData(deal), 0))
        gists = {line.item.key: line.gist for line in lines}
        if any(gists.get(key, gist) != gist for key, gist in chosen):
            self.said.say("An item that you had selected has changed. Read it again.", "warning")

    def _summarise(self) -> None:
        review, counts = self.review, self._open_by_date()
        if review is None:
            self.count.setText("" if self._trouble else "Reading…")
        else:
            self.count.setText(
                f"{review.open:,} of {len(review.lines):,} open" if review.lines else "No exceptions"
            )
        if self._count_trouble or self._backlog is None:
            self.earlier.setText("")
        else:
            earlier = {day: count for day, count in counts.items() if day in self._backlog.open}
            self.earlier.setText(backlog_words(earlier, self._backlog.since, self._backlog.uncounted))
        trouble = self._trouble or self._count_trouble
        self.caveats.say("\n".join(filter(None, (trouble, *(review.caveats if review else ())))))
        self.counted.emit(sum(counts.values()))

    def _selected(self) -> list[Line]:
        parts = self.view.selectionModel().selection()
        places = {
            place
            for part in map(parts.at, range(parts.count()))
            for place in range(part.top(), part.bottom() + 1)
        }
        return [self._model.lines[place] for place in sorted(places)]

    def _describe(self) -> None:
        lines = self._selected()
        one = lines[0] if len(lines) == 1 else None
        told = (
            details(one.item, one.sign_offs) if one else f"{len(lines):,} items are selected." * bool(lines)
        )
        self.details.setPlainText(told)
        self.deal.set_options({each.origin: deal_title(each) for each in one.item.deals} if one else {})
        self.deal.setEnabled(self.deal.count() > 1)
        self.history.setEnabled(self.deal.count() > 0)
        self.sign.setText(f"Sign off {len(lines):,}" if len(lines) > 1 else "Sign off")
        if lines and self.review and not self._signing:
            reviewer = self.review.reviewer
            if self._alone:
                reviewer = reviewer._replace(operator=self.reviewer.text())
            self.said.say(
                next(filter(None, (own_item(line.item, reviewer) for line in lines)), ""), "warning"
            )
        self._describe_signing()

    def _describe_signing(self) -> None:
        barred = self.review is not None and not self.review.may_sign
        self.note.setEnabled(not barred)
        self.sign.setEnabled(not barred)
        if barred:
            self.said.say(NOT_COMPLIANCE, "muted")


def _looks(line: Line) -> tuple[object, ...]:
    return line.item.key, line.gist, len(line.sign_offs), line.who


def _row(*widgets: QWidget, wide: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, int(widget is wide))
    return row
