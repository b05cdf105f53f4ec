"""What the line in the box has been taken to mean. It lies over the ticket, so nothing moves for it."""

from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QFrame, QGridLayout, QVBoxLayout, QWidget

from crossticket.model.entry.reading import LineReading
from crossticket.model.gate import Verdict
from crossticket.wording.ticket.line_parts import CAPTIONS, line_parts
from crossticket.wording.ticket.questions import answer_text, question_text
from crossticket.wording.ticket.said_once import said_once
from crossticket_ui.ticket.feedback import mark_of, tone_of
from crossticket_ui.widgets import Label
from crossticket_ui.widgets.question_box import QuestionBox

_ROLES = {"deal": "title", "buy": "buy", "sell": "sell"}
_MARGIN = 12
_ESCAPE = "Esc leaves the ticket as it is."


class ReadingCard(QFrame):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("reading")
        self.setAccessibleName("How the line reads")
        self.parts = {key: Label(wrap=True) for key in CAPTIONS}
        self.question = QuestionBox()
        self.problems = Label(wrap=True)
        self.hint = Label(role="muted", wrap=True)
        table = QGridLayout()
        table.setHorizontalSpacing(12)
        table.setVerticalSpacing(3)
        table.setColumnStretch(1, 1)
        self._captions = {key: Label(caption, role="muted") for key, caption in CAPTIONS.items()}
        for row, (key, label) in enumerate(self.parts.items()):
            table.addWidget(self._captions[key], row, 0)
            table.addWidget(label, row, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 8, 10, 8)
        column.setSpacing(6)
        column.addLayout(table)
        column.addWidget(self.question)
        column.addWidget(self.problems)
        column.addStretch(1)
        column.addWidget(self.hint)
        self.bottom = 0
        """How tall the ticket must be to hold it."""
        self.hide()

    def show_reading(
        self, reading: LineReading, verdict: Verdict | None, *, entered: bool, bare: bool = False
    ) -> None:
        """`verdict` is on the ticket that it would make. Before Enter, an unread word may be unfinished.

        With no verdict yet, the last one's problems stay. `bare` is an instrument alone, which leaves the
        other parts as they are.
        """
        said = line_parts(reading)
        given = {"instrument": said["deal"], "quantity": said["size"], "price": said["price"]}
        if verdict or reading.questions:
            found = verdict.problems if verdict and not reading.questions else ()
            faults = said_once([one for one in found if given.get(one.field)])
            self.problems.say("\n".join(f"{mark_of(one)} {one.message}" for one in faults), tone_of(faults))
        for key, label in self.parts.items():
            label.say(said[key] or "–", _ROLES.get(key, ""))
            for widget in (label, self._captions[key]):
                widget.setVisible(key == "deal" or not bare)
        if not reading.questions:
            self.question.ask("")
            aside = f'Set aside: "{reading.left_out}". ' if reading.left_out else ""
            does = "changes" if reading.amendment else "fills"
            self.hint.setText(f"{aside}Enter {does} the ticket. {_ESCAPE}")
            return
        first, *others = reading.questions
        choices = [answer_text(answer) for answer in first.answers]
        tone = "danger" if entered and not choices else "warning"
        mark = "✕ " if tone == "danger" else ""
        self.question.ask(f"{mark}{question_text(first)}", choices, tone=tone, key="" if entered else "Alt+")
        more = f" {len(others)} more to settle after this." if others else ""
        do = "Choose one, or correct the line" if choices else "Correct the line"
        self.hint.setText(f"{do}: the ticket waits for it.{more} {_ESCAPE}")

    def show_fault(self, words: str) -> None:
        self.show_reading(LineReading(), Verdict(), entered=True)
        self.question.ask(f"✕ {words}", tone="danger")
        self.hint.setText(_ESCAPE)

    def show_under(self, line: QWidget, footer: QRect) -> None:
        """It covers the older ticket down to `footer`, so that the two are not read as one."""
        owner = self.parentWidget()
        assert owner
        top = line.mapTo(owner, QPoint(0, line.height())).y() + 3
        width = owner.width() - 2 * _MARGIN
        self.show()
        if layout := self.layout():
            layout.activate()
        wanted = self.heightForWidth(width)
        self.bottom = top + wanted + _MARGIN
        # The footer is covered whole or not at all, so that no sliver of its button shows.
        least_bottom = footer.top() - 4 if top + wanted <= footer.top() else footer.bottom() + 1
        self.setGeometry(_MARGIN, top, width, max(wanted, least_bottom - top))
        self.raise_()
