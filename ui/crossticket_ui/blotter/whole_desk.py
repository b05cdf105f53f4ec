"""Every workstation's deals, kept up from the central database. Nothing here can act on a deal."""

from collections.abc import Container, Iterable
from datetime import UTC, date, datetime
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from crossticket.desk.indexing import index_ahead
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.whole_desk import ALONE
from crossticket.workspace.workspace import Workspace
from crossticket_ui.blotter.date_chooser import Days
from crossticket_ui.blotter.deal_list import DealList
from crossticket_ui.blotter.desk_deals import DeskDeals
from crossticket_ui.blotter.dialogs.history import HistoryDialog
from crossticket_ui.blotter.filters import DESK_FILTERS
from crossticket_ui.blotter.table.shared_rows import HERE, SharedRow, share, shared_id
from crossticket_ui.bridge import run_in_background, words_of
from crossticket_ui.widgets import Banner, Choice, set_property, set_tooltip

_POLL_MS = 100
_OWN_AT_ONCE = 250


class WholeDesk(DealList):
    def __init__(
        self, workspace: Workspace, today: date, parent: QWidget | None = None, *, switch: bool = False
    ) -> None:
        """With `switch` it stands in for a broker's own blotter, and is given that one's deals."""
        deals = DeskDeals(workspace, beside_own=switch)
        days = Days(deals.dates, deals.earlier, "the desk's record", newest=deals.newest)
        super().__init__(days, deals.search, DESK_FILTERS, today, parent)
        self.finder.keep_indexed(partial(index_ahead, workspace, whole_desk=True))
        self._deals, self.loaded = deals, True
        self._workspace, self._state = workspace, workspace.central_status.state
        self._operators: set[str] = set()
        self._read_at: tuple[date, int] | None = None
        self._reading, self._trouble = False, ""
        self._timer = QTimer(self, interval=_POLL_MS)
        self._own: dict[str, Row] = {}
        """The broker's own deals that have yet to be listed, by their ids here."""
        self._sharing = QTimer(self, singleShot=True, interval=0)
        self._sharing.timeout.connect(self._share_own)
        self._build(switch)
        self._timer.timeout.connect(self._poll)
        self.arrange()
        self._timer.start()
        if not self._fetched:  # A failure is in the caveats already.
            run_in_background(partial(deals.newest, today), self, self._meanwhile, lambda _: None)

    def take_own(self, rows: Iterable[Row], today: date, *, reset: bool = False) -> None:
        """Lists the broker's own deals from the engine, so they are current even with the database down."""
        self.turn_to(today)
        own = {shared_id(HERE, row.id): row for row in rows}
        self._own = own if reset else self._own | own
        if reset:
            self._keep_only(own, here=True)
        self._share_own()

    def copy_list(self) -> None:
        while self._own:
            self._share_own()
        super().copy_list()

    def turn_to(self, today: date) -> None:
        if today != self.trade_date:
            self.trade_date = today
            self.toolbar.days.list_besides(today)

    def show_story(self) -> None:
        if (chosen := self.view.chosen()) and isinstance(row := chosen.row, SharedRow):
            if self.is_looked_at(chosen):
                HistoryDialog(partial(self._deals.story, row), row.original, self).show()
        else:
            self.toolbar.say("Select a deal first.", "warning")

    def arrange(self) -> None:
        self._list_operators((self.toolbar.days.earlier or {}).values())
        super().arrange()

    def showEvent(self, event: QShowEvent) -> None:
        self.toolbar.days.list_besides(self.trade_date)
        self._poll()

    def _build(self, switch: bool) -> None:
        set_property(self.toolbar.switch, "role", "primary")
        set_tooltip(self.toolbar.switch, "Back to this workstation's own blotter (F4)")
        self.toolbar.switch.setVisible(switch)
        self.operator = Choice("Operator", {"": "All operators"})
        self.operator.setMinimumContentsLength(14)
        self.operator.currentIndexChanged.connect(self.arrange)
        self.toolbar.add_choice(self.operator)
        self.toolbar.search.setAccessibleName("Search the desk's deals")
        story = self.toolbar.add_button("history", "History")
        set_tooltip(story, "All that happened to the selected deal (Ctrl+H)")
        story.clicked.connect(self.show_story)
        self.view.chosen_changed.connect(lambda: story.setEnabled(self.view.chosen() is not None))
        self.view.setAccessibleName("The whole desk's deals")
        self.view.heading.suit_the_whole_desk()
        self.caveats = Banner(self)
        self._column.addWidget(self.caveats)

    @property
    def _fetched(self) -> bool:
        return self._workspace.colleagues.fetched_at is not None

    def _meanwhile(self, newest: list[SharedRow]) -> None:
        if not self._fetched:
            listed = self.today.keys() | self._own.keys()
            self._take(row for row in newest if shared_id(HERE, row.original.id) not in listed)

    def _poll(self) -> None:
        if not self.isVisible():
            return
        if self._workspace.profile.central is None:
            self.caveats.say(ALONE, "info")
            return
        if (
            self._fetched
            and not self._reading
            and (now := (self.trade_date, self._deals.revision)) != self._read_at
        ):
            self._reading, self._read_at = True, now
            run_in_background(
                partial(self._deals.current, self.trade_date), self, self._arrived, self._refused
            )
        if (state := self._workspace.central_status.state) != self._state:
            if self._state in ("unreachable", "refused"):  # The dates could not be listed then.
                self.toolbar.days.list_besides(self.trade_date)
            self._state = state
        day = date.fromisoformat(self.toolbar.days.value()) if self.toolbar.days.value() else None
        caveats = self._deals.caveats(day, datetime.now(UTC))
        self.caveats.say("\n".join(filter(None, (self._trouble, *caveats))))

    def _arrived(self, rows: dict[str, SharedRow]) -> None:
        self._reading, self._trouble = False, ""
        self._keep_only(rows, here=False)
        self._take(rows.values())

    def _refused(self, refusal: Refusal) -> None:
        self._reading, self._trouble = False, words_of(refusal)

    def _share_own(self) -> None:
        """The newest first, and a large day a part at a time."""
        newest = [self._own.popitem()[1] for _ in range(min(len(self._own), _OWN_AT_ONCE))]
        self._take(map(share, reversed(newest)))
        if self._own:
            self._sharing.start()

    def _keep_only(self, keys: Container[str], *, here: bool) -> None:
        """Of our own deals (`here`), or of the others'."""
        kept = {  # A new dict: the view still reads its selection from the old one.
            key: row
            for key, row in self.today.items()
            if key in keys or (isinstance(row, SharedRow) and (row.workstation == HERE) != here)
        }
        if len(kept) < len(self.today):
            self.today = kept
            if self.toolbar.days.earlier is None:
                self.arrange()

    def _take(self, rows: Iterable[SharedRow]) -> None:
        """Lists those that are new or have changed."""
        changed = [row for row in rows if self.today.get(row.id) is not row]
        self.today.update((row.id, row) for row in changed)
        self._list_operators(changed)
        if self.toolbar.days.earlier is None:
            self.view.tree.touch(changed)

    def _list_operators(self, rows: Iterable[Row]) -> None:
        self.operator.blockSignals(True)  # The chosen operator only moves in the list.
        for row in rows:
            operator = row.deal.operator
            if (key := operator.id.upper()) and key not in self._operators:
                self._operators.add(key)
                place = sorted(self._operators).index(key) + 1
                self.operator.insertItem(place, f"{operator.id}  {operator.name}".strip(), key)
        self.operator.blockSignals(False)

    def _only_operator(self) -> str:
        return self.operator.value()

    def _summary(self, count: str, other_day: str) -> str:
        return f"Read-only: {count} on {other_day}" if other_day else f"Read-only: {count}"
