"""What the blotter's actions do. Each is bound to a row's id, never to a place in the list."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from crossticket.model.base import Way
from crossticket.model.customers.ledger import CustomerOrder, Parent
from crossticket.model.entry.new_ticket import balance_ticket, ticket_from
from crossticket.model.orders import actions
from crossticket.model.orders.row import Row
from crossticket.model.problems import Refusal
from crossticket.wording.customer.recap import one_line_recap, order_of, recap, recipients
from crossticket.wording.deal.outcome import (
    PARTIES,
    cancel_caveat,
    ids_to_quote,
    side_outcome,
    terms_line,
)
from crossticket_ui.blotter.day_recap import DayRecaps
from crossticket_ui.blotter.dialogs.allocate import ReassignDialog
from crossticket_ui.blotter.dialogs.breaks import AdoptDialog, SettleBreaksDialog
from crossticket_ui.blotter.dialogs.close_balance import CloseBalanceDialog
from crossticket_ui.blotter.dialogs.decide import DecideDialog
from crossticket_ui.blotter.dialogs.history import HistoryDialog, story_in
from crossticket_ui.blotter.dialogs.inspector import InspectorDialog
from crossticket_ui.blotter.dialogs.modify import ModifyDialog
from crossticket_ui.blotter.dialogs.note import NoteDialog
from crossticket_ui.blotter.dialogs.rates import DifferingRatesDialog, RateDialog
from crossticket_ui.blotter.dialogs.recap import Length, RecapDialog
from crossticket_ui.blotter.table.view import Chosen
from crossticket_ui.bridge import DeskBridge, when_done
from crossticket_ui.widgets import ask


class RowCommands(QObject):
    """Carries out each action on the chosen deal, through its question or its dialog."""

    fill_ticket = Signal(object, str)
    said = Signal(str)

    def __init__(
        self, bridge: DeskBridge, panel: QWidget, day_of: Callable[[Row], tuple[date, dict[str, Row] | None]]
    ) -> None:
        super().__init__(panel)
        self._bridge, self._desk = bridge, bridge.desk
        self._panel, self._day_of = panel, day_of

    def cancel(self, chosen: Chosen) -> None:
        row = chosen.row
        ways = [way for way in actions.cancellable(row) if chosen.way in (None, way)]
        lines = [f"{PARTIES[w]} {row.deal.sides[w].account}: {side_outcome(row.orders[w])}" for w in ways]
        # The one side that was named, even if the other has started to work by the time of the answer.
        way = ways[0] if len(ways) == 1 else None
        text = "\n".join([f"Cancel what is left of {terms_line(row, way)}?", "", *lines])
        ask(
            self._panel,
            "Cancel",
            f"{text}\n\nFills so far stand. {cancel_caveat(row)}".strip(),
            "&Cancel both sides" if way is None else f"&Cancel the {way} order",
            lambda: when_done(self._desk.cancel(row.id, way), self._panel, self._saying("Cancel sent.")),
        )

    def cancel_all(self) -> None:
        operator = self._desk.status.operator.id
        working, waiting = actions.open_for(self._desk.rows(), operator)
        if not (working or waiting):
            self.said.emit(f"{operator} has nothing working.")
            return
        text = (
            f"Cancel everything that {operator} has open?\n\nWorking orders to cancel: {working:,}\n"
            f"Waiting crosses to abort: {waiting:,}\n\nNo colleague's order is touched."
        )

        def done(count: int) -> None:
            self.said.emit(f"Cancels sent: {count:,}.")

        ask(
            self._panel,
            "Cancel all of mine",
            text,
            "&Cancel them all",
            lambda: when_done(self._desk.cancel_all(), self._panel, done),
        )

    def modify(self, chosen: Chosen) -> None:
        ModifyDialog(self._bridge, chosen.row, chosen.way, self._panel).open()

    def reassign(self, chosen: Chosen) -> None:
        ReassignDialog(self._desk, chosen.row, chosen.way, self._panel).open()

    def correct_rate(self, chosen: Chosen) -> None:
        RateDialog(self._desk, chosen.row, chosen.way, self._panel).open()

    def differing_rates(self) -> None:
        DifferingRatesDialog(self._desk, self._panel).open()

    def ask_status(self, chosen: Chosen) -> None:
        for way in actions.askable(chosen.row, self._desk.workspace.transport.capabilities):
            if chosen.way in (None, way):
                asked = self._saying("Status requested. The answer appears among the side's reports.")
                when_done(self._desk.ask_status(chosen.row.id, way), self._panel, asked)

    def decide(self, chosen: Chosen) -> None:
        DecideDialog(self._desk, chosen.row, self._panel).open()

    def adopt(self, chosen: Chosen) -> None:
        AdoptDialog(self._desk, chosen.row, self._panel).open()

    def settle_breaks(self, chosen: Chosen) -> None:
        SettleBreaksDialog(self._desk, chosen.row, self._panel).open()

    def mark_seen(self, chosen: Chosen) -> None:
        when_done(self._desk.mark_seen(chosen.row.id), self._panel)

    def repeat(self, chosen: Chosen) -> None:
        self.fill_ticket.emit(ticket_from(chosen.row.deal), self._desk.token_to_repeat(chosen.row))

    def work_balance(self, chosen: Chosen) -> None:
        self.fill_ticket.emit(balance_ticket(chosen.row, self._desk.parent(chosen.row)), "")

    def close_balance(self, chosen: Chosen) -> None:
        CloseBalanceDialog(self._desk, chosen.row, self._panel).open()

    def recap(self, chosen: Chosen, way: Way, whole_day: bool) -> None:
        day, rows = self._day_of(chosen.row)

        def find(row_id: str) -> Row | None:
            return (rows or {}).get(row_id) or self._desk.any_row(row_id)

        sides = recipients(chosen.row, way, Parent.of(chosen.row, find))
        workspace = self._desk.workspace
        days = DayRecaps(
            workspace,
            day,
            [side.account for side in sides],
            lambda: list(rows.values()) if rows else [find(chosen.row.id) or chosen.row],
            find,
            whole=bool(rows) and not workspace.profile.central,
        )
        shown: list[CustomerOrder] = []  # As the text on show tells of them.

        def write(account: str, length: Length) -> str | None:
            if length == "day":
                text, shown[:] = days.of(account)
                return text
            row = find(chosen.row.id) or chosen.row
            parent = Parent.of(row, find)
            shown[:] = filter(None, [order_of(row, way, parent, account)])
            if length == "line":
                return "".join(map(one_line_recap, shown))
            return recap(row, way, parent, account)

        def copy(text: str, account: str) -> None:
            self._copy(text, f"the recap for {account}")
            with suppress(Refusal):  # The desk is not running, and a missing mark misleads nobody.
                when_done(self._desk.record_recap(tuple(shown)), self._panel)

        dialog = RecapDialog(sides, write, whole_day, self._panel)
        dialog.copy_asked.connect(copy)
        days.setParent(dialog)
        days.changed.connect(dialog.refresh)
        self._bridge.updated.connect(days.heard)
        self._bridge.updated.connect(dialog.refresh_soon)
        dialog.open()

    def copy_ids(self, chosen: Chosen) -> None:
        self._copy(ids_to_quote(chosen.row), "the IDs")

    def note(self, chosen: Chosen) -> None:
        NoteDialog(self._desk, chosen.row, self._panel).open()

    def history(self, chosen: Chosen) -> None:
        read = partial(story_in, self._desk.workspace.journal, chosen.row)
        HistoryDialog(read, chosen.row, self._panel).show()

    def inspect(self, chosen: Chosen) -> None:
        InspectorDialog(self._desk.workspace.journal, chosen.row, self._panel).show()

    def _copy(self, text: str, what: str) -> None:
        QApplication.clipboard().setText(text)
        self.said.emit(f"Copied {what}.")

    def _saying(self, text: str) -> Callable[[None], None]:
        return lambda _: self.said.emit(text)
