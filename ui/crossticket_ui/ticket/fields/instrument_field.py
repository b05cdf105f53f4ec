"""A field that takes a symbol, words or legs, and offers what matches."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from crossticket.model.instrument import Instrument
from crossticket.wording.instruments import describe_instrument
from crossticket.workspace.workspace import Workspace
from crossticket_ui.ticket import spelling
from crossticket_ui.widgets.type_ahead import MATCHES, Match, TypeAhead


class InstrumentField(TypeAhead):
    """`complete` adds what the text may leave unsaid."""

    def __init__(
        self,
        workspace: Workspace,
        parent: QWidget | None = None,
        *,
        name: str = "Instrument",
        complete: Callable[[str], str] = str,
    ) -> None:
        super().__init__(name, self._matches, parent, placeholder="Symbol, or corn dec 450 call")
        self._workspace, self._complete = workspace, complete

    def instrument(self) -> Instrument | None:
        """The listed one that the text names beyond doubt."""
        reading = spelling.read(self.text(), self._workspace)
        return None if reading.questions else reading.listed

    def _matches(self, typed: str) -> list[Match]:
        """Tab takes the first match, so it is never another instrument than the one that the words name."""
        text = self._complete(typed)
        reading = spelling.read(text, self._workspace)
        strategy = reading.structure and not (reading.listed or reading.structure.outright)
        if strategy or any(question.field == "hedge" for question in reading.questions):
            return []
        named = [reading.listed] if reading.listed and not reading.questions else []
        found = self._workspace.lines.find(text, MATCHES) if text else []
        return list({one.symbol: describe_instrument(one) for one in (*named, *found)}.items())
