"""The board's own line: it names a structure to watch, and never touches the ticket."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from crossticket.model.entry.reading import Answer
from crossticket.model.problems import Refusal
from crossticket.wording.ticket.questions import answer_text, question_text
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import words_of
from crossticket_ui.ticket.spelling import lasting_text
from crossticket_ui.widgets import TextField
from crossticket_ui.widgets.question_box import QuestionBox

_NO_STRUCTURE = "Name an option, a strategy or a future, such as SFRZ7 96.50/96.75 cs."


class WatchBox(TextField):
    named = Signal(str)
    stepped_down = Signal()
    left = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Add to the board", placeholder="Add a structure to watch (Shift+F6)")
        self._workspace = workspace
        self.question = QuestionBox()
        """Whoever places the box places this."""
        self._answers: tuple[str, ...] = ()
        self._choices: tuple[Answer, ...] = ()
        self.textChanged.connect(self._edited)
        self.cursorPositionChanged.connect(self._edited)
        self.question.chosen.connect(self._answer)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._enter()
        elif event.key() == Qt.Key.Key_Down:
            self.stepped_down.emit()
        elif event.key() == Qt.Key.Key_Escape:
            self.clear() if self.text() else self.left.emit()
        elif self._choices and event.text().isascii() and event.text().isdigit():
            if not event.isAutoRepeat():
                self._answer(int(event.text()))
        else:
            super().keyPressEvent(event)

    def _edited(self) -> None:
        """An answer was about other words, and a digit is a digit again."""
        self._answers = self._choices = ()
        self.question.ask("")

    def _answer(self, number: int) -> None:
        if 1 <= number <= len(self._choices):
            self._answers += (self._choices[number - 1].token,)
            self._enter()

    def _enter(self) -> None:
        self._choices = ()
        if not self.text().strip():
            self.stepped_down.emit()
            return
        try:
            reading = self._workspace.lines.read(self.text(), self._answers)
        except Refusal as refusal:
            self.question.ask(words_of(refusal), tone="danger")
            return
        # A whole deal may be pasted. Its size, price and customers are nothing to the board.
        questions = [one for one in reading.questions if one.field in ("legs", "hedge", "line")]
        if questions:
            self._choices = questions[0].answers
            self.question.ask(question_text(questions[0]), list(map(answer_text, self._choices)), key="")
        elif text := lasting_text(replace(reading, questions=())):
            self.named.emit(text)
        else:
            self.question.ask(_NO_STRUCTURE)
