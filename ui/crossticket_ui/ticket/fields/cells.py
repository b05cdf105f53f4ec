"""One field of the ticket: its caption and its control, tied to one value of the draft."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QClipboard
from PySide6.QtWidgets import QApplication, QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from crossticket.model.base import Way
from crossticket.model.entry.draft import Draft
from crossticket.model.entry.visible_fields import CAN_BE_CLEARED
from crossticket.model.gate import Verdict
from crossticket.model.gate.read.sides import NONE
from crossticket.wording.ticket.confirmation import describe_override
from crossticket.wording.ticket.labels import CHOICES, FIELD_LABELS
from crossticket.workspace.workspace import Workspace
from crossticket_ui.theme import theme
from crossticket_ui.ticket.feedback import Feedback, is_later, split_key, tone_of
from crossticket_ui.ticket.fields.picks import MOST_PICKS, Picks, prices, quantities
from crossticket_ui.ticket.fields.price_field import PriceField
from crossticket_ui.ticket.fields.rows_field import COLUMNS, RowsField
from crossticket_ui.widgets import Choice, ElidedLabel, TextField, set_property, set_tooltip
from crossticket_ui.widgets.type_ahead import MATCHES, Match, TypeAhead

TITLES: dict[Way, str] = {"buy": "▲ BUY", "sell": "▼ SELL"}
_LARGER = {"quantity": 3, "price": 3, "account": 0}
"""Bold, and so many points larger."""
_HINTS = {
    "expire_date": "YYYY-MM-DD",
    "agreed_at": "hh:mm Chicago",
    "received_at": "hh:mm",
    "brokerage": "$ a lot",
    "ref": "Future's price",
}
_LEAST_DEAL = 2
_UNSET = {"cross_type": "As the remainders say"}
_SIDES = {"both": "Both sides", "buy": "Buy", "sell": "Sell"}


def title_of(key: str) -> str:
    way, name = split_key(key)
    title = FIELD_LABELS.get(name, "Side")
    return f"{way}er's {title}".capitalize() if way and name == "remainder" else title


def options_of(name: str, draft: Draft) -> dict[str, str]:
    """The values that a list offers, each with its words."""
    every = _SIDES if name == "sides" else CHOICES[name]
    return {value: words for value, words in every.items() if draft.offer.has_choice(name, value, draft.get)}


class Cell(QWidget):
    typing = Signal(str)
    """Its key while the broker is in the middle of it; empty once they have left."""
    grew = Signal()
    pasted = Signal(object, str)
    """The field and the clipboard's text, just after it went in and before the draft has it."""

    def __init__(self, key: str, draft: Draft, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self.key, self._draft, self._workspace = key, draft, workspace
        way, self.name = split_key(key)
        self._fallback = ""
        self._verdict = Verdict()
        self._shown: object = None
        """All that its look was made from. A key changes one field, and there may be forty."""
        self._options: Mapping[str, str] = {}
        self._caption = (TITLES[way], way) if way and self.name == "account" else (title_of(key), "caption")
        self.caption = ElidedLabel(self._caption[0], self, role=self._caption[1])
        whose = " ".join((f"{way}er".capitalize(), *key.split(".")[1:-1]))
        self.control = self._make_control(f"{whose}: {FIELD_LABELS.get(self.name)}" if way else title_of(key))
        self.control.setObjectName(key)
        if self.name in _LARGER:
            font = theme.figure_font(bold=True)
            font.setPointSizeF(font.pointSizeF() + (0 if way else _LARGER[self.name]))
            self.control.setFont(font)
        # The grid sets the widths, so that the two sides line up whatever they hold.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        if self.name not in COLUMNS:
            self.control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        above = QHBoxLayout()
        above.addWidget(self.caption, 1)
        self.picks = self._make_picks()
        if self.picks:
            above.addWidget(self.picks)
        column.addLayout(above)
        column.addWidget(self.control, 1)

    def stops(self) -> list[QWidget]:
        """Where Tab stops in this cell."""
        if isinstance(self.control, RowsField):
            return [field for row in self.control.rows for field in row]
        return [self.control]

    def show_feedback(self, feedback: Feedback) -> None:
        value, control = self._draft.get(self.key), self.control
        self._fallback, self._verdict = feedback.fallback(self.key), feedback.verdict
        problems, override = feedback.at(self.key), feedback.override(self.key)
        options = self._options_for(feedback) if isinstance(control, Choice) else {}
        if (value, self._fallback, problems, override, options, control.value()) == self._shown:
            return
        typed = value
        with QSignalBlocker(control):
            if isinstance(control, Choice):
                if options != self._options or control.count() != len(options):
                    self._options = options
                    control.set_options(options)
                value = "" if value == "default" else value or self._fallback
            elif isinstance(control, TextField):
                control.setPlaceholderText(self._fallback or self._hint())
                set_property(control, "booked", "yes" if self._fallback else "")
                if self.name in _LARGER and (font := control.font()).bold() != bool(value):
                    font.setBold(bool(value))  # A hint in bold would pass for a value.
                    control.setFont(font)
            control.set_value(value)
        self._shown = typed, self._fallback, problems, override, options, control.value()
        told = [problem.message for problem in problems] + ([describe_override(override)] if override else [])
        if isinstance(control, TextField) and self._fallback and not value:
            told.append(f'{self._fallback} comes from the account book. Type over it, or type "{NONE}".')
        self.caption.say(*((f"✎ {title_of(self.key)}", "changed") if override else self._caption))
        set_tooltip(control, "\n".join(told))
        control.setAccessibleDescription(" ".join(told))
        set_property(control, "problem", tone_of(problems))

    def _hint(self) -> str:
        return title_of(self.key) if is_later(self.key) else _HINTS.get(self.name, "")

    def _make_control(self, title: str) -> TextField | Choice | RowsField:
        if self.name in CHOICES or self.name == "sides":
            choice = Choice(title, parent=self)
            choice.currentIndexChanged.connect(self._chosen)
            return choice
        if self.name in COLUMNS:
            rows = RowsField(title, self.name, self)
            rows.edited.connect(self._take_value)
            rows.grew.connect(self.grew)
            return rows
        field = self._make_field(title)
        field.textEdited.connect(self._typed)
        field.textChanged.connect(self._take_value)
        field.editingFinished.connect(self._left)
        field.returnPressed.connect(field.focusNextChild)
        return field

    def _make_field(self, title: str) -> TextField:
        if self.name == "account":
            return TypeAhead(title, self._accounts, self)
        if self.name in ("price", "stop_price"):
            return PriceField(title, self._workspace, lambda: self._verdict.instrument)
        return TextField(title, self)

    def _make_picks(self) -> Picks | None:
        find = {
            "quantity": quantities,
            "price": lambda: prices(self._verdict, self._workspace.rules.tick_codes),
            **dict.fromkeys(("buy.account", "sell.account"), lambda: self._accounts("", MOST_PICKS)),
        }.get(self.key)
        if find is None:
            return None
        picks = Picks(self.control.accessibleName(), find)
        picks.picked.connect(self._picked)
        return picks

    def _picked(self, value: str) -> None:
        self.control.setFocus()
        self._draft.set(self.key, value)

    def _accounts(self, text: str, most: int = MATCHES) -> list[Match]:
        return [(found.account, found.name) for found in self._workspace.accounts.find(text, most)]

    def _options_for(self, feedback: Feedback) -> dict[str, str]:
        options = options_of(self.name, self._draft)
        if self.name == "protocol":
            options = _protocols(options, feedback)
        elif not self._fallback and self.name != "sides":
            options = {"": _UNSET.get(self.name, ""), **options}
        if self.name in CAN_BE_CLEARED and feedback.booked(self.key):
            options[NONE] = "None on this ticket"
        return options

    def _chosen(self) -> None:
        """Choosing what would apply anyway leaves the field to the book, so it follows the account."""
        value = self.control.value()
        self._draft.set(self.key, "" if value == self._fallback else value)

    def _take_value(self) -> None:
        self._draft.set(self.key, self.control.value())

    def _typed(self) -> None:
        self.typing.emit(self.key)
        text, clipboard = self.control.value(), QApplication.clipboard()
        if len(text) > len(self._draft.get(self.key)) + _LEAST_DEAL:  # Never a key press.
            for copied in (clipboard.text(), clipboard.text(QClipboard.Mode.Selection)):
                if copied.strip() and copied.strip() in text:
                    self.pasted.emit(self.control, copied)
                    return

    def _left(self) -> None:
        self.typing.emit("")


MakeCell = Callable[[str, QWidget], Cell]
"""From its key and its parent."""


def _protocols(options: dict[str, str], feedback: Feedback) -> dict[str, str]:
    shown = {"": options.pop("default"), **options}
    for protocol, choice in feedback.verdict.choices.items():
        if choice.default:
            shown[""] = f"Default: {options[protocol]}"
        if not choice.allowed:
            shown[protocol] += " (not allowed)"
    return shown
