"""The rows in which a strategy's legs are typed."""

from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from crossticket.model.base import Way, opposite
from crossticket.model.instruments.strategy import TypedLeg
from crossticket.store.instruments import InstrumentStore
from crossticket_ui.widgets import Button, Choice, Label, TextField
from crossticket_ui.widgets.type_ahead import InstrumentField


class LegRow(QWidget):
    """A leg has a ratio. A cover has a price and a delta instead."""

    changed = Signal()

    def __init__(self, store: InstrumentStore, leg: TypedLeg) -> None:
        super().__init__()
        self.covers = leg.covers
        self.way = Choice("Side", {"buy": "Buy", "sell": "Sell"}, self)
        self.ratio = TextField("Ratio", self, figures=True)
        self.instrument = InstrumentField(store, self)
        self.price = TextField("Price", self, figures=True)
        self.delta = TextField("Delta", self, placeholder="0.35", figures=True)
        self.remove = Button("Remove", self, role="flat")
        self.way.set_value(leg.way)
        self.way.currentIndexChanged.connect(self.changed)
        texts = (leg.ratio, leg.symbol, leg.price, leg.delta)
        for field, text in zip((self.ratio, self.instrument, self.price, self.delta), texts, strict=True):
            field.set_value(text)
            field.textChanged.connect(self.changed)
        for field in (self.price, self.delta) if not leg.covers else (self.ratio,):
            field.hide()
        self._lay_out()

    def inputs(self) -> dict[str, QWidget]:
        """In the order in which a leg is spoken."""
        if self.covers:
            return {"side": self.way, "future": self.instrument, "price": self.price, "delta": self.delta}
        return {"side": self.way, "ratio": self.ratio, "instrument": self.instrument}

    def typed(self) -> TypedLeg:
        way: Way = "buy" if self.way.value() == "buy" else "sell"
        return TypedLeg(
            way, self.instrument.text(), self.ratio.text(), self.price.text(), self.delta.text(), self.covers
        )

    def is_blank(self) -> bool:
        return not (self.instrument.text() + self.price.text() + self.delta.text()).strip()

    def _lay_out(self) -> None:
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        digit = self.fontMetrics().horizontalAdvance("0")
        second = Label("cover", role="muted") if self.covers else self.ratio
        for widget, digits in ((self.way, 11), (second, 7), (self.price, 14), (self.delta, 9)):
            widget.setFixedWidth(digits * digit)
        row.addWidget(self.way)
        row.addWidget(second)
        times = Label("" if self.covers else "×", role="muted")
        times.setFixedWidth(2 * digit)
        row.addWidget(times)
        row.addWidget(self.instrument, 1)
        if self.covers:
            self.instrument.setPlaceholderText("Future, such as sofr dec fut")
            for each in (Label("at"), self.price, Label("delta"), self.delta):
                row.addWidget(each)
        row.addWidget(self.remove)


class LegRows(QWidget):
    changed = Signal()
    rearranged = Signal()

    def __init__(self, store: InstrumentStore, legs: tuple[TypedLeg, ...]) -> None:
        super().__init__()
        self.rows: list[LegRow] = []
        self._store = store
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addStretch()
        for leg in legs:
            self._append(leg)

    def typed(self) -> list[TypedLeg]:
        return [row.typed() for row in self.rows if not row.is_blank()]

    def add(self, *, covers: bool) -> None:
        """A spare blank leg gives way to a cover, so that one option and its hedge make two rows."""
        if covers and len(self.rows) > 1 and self.rows[-1].is_blank():
            self._remove(self.rows[-1])
        way = opposite(self.rows[-1].typed().way) if self.rows else "buy"
        self._append(TypedLeg(way, "", covers=covers)).instrument.setFocus()

    def chain_tabs(self, first: QWidget, last: QWidget) -> None:
        """Puts the rows between two controls. Tab goes through every leg before any Remove."""
        inputs = [each for row in self.rows for each in row.inputs().values()]
        for before, after in pairwise([first, *inputs, *(row.remove for row in self.rows), last]):
            QWidget.setTabOrder(before, after)

    def _append(self, leg: TypedLeg) -> LegRow:
        row = LegRow(self._store, leg)
        row.changed.connect(self.changed)
        row.remove.clicked.connect(lambda: self._remove(row))
        self._column.insertWidget(len(self.rows), row)
        self.rows.append(row)
        row.show()
        self._renumber()
        return row

    def _remove(self, row: LegRow) -> None:
        self.rows.remove(row)
        row.hide()
        row.deleteLater()
        self._renumber()

    def _renumber(self) -> None:
        for number, row in enumerate(self.rows, 1):
            name = f"Leg {number}, cover" if row.covers else f"Leg {number}"
            for what, widget in row.inputs().items():
                widget.setAccessibleName(f"{name} {what}")
            row.remove.setAccessibleName(f"Remove leg {number}")
        self.rearranged.emit()
        self.changed.emit()
