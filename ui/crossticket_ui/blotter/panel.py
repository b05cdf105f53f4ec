"""The broker's blotter: keeps the list of deals up with the desk, and decides which deal a key acts on."""

from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QPoint, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from crossticket.desk.indexing import index_ahead
from crossticket.desk.updates import Update
from crossticket.model.orders.actions import repeatable
from crossticket.model.orders.row import Row
from crossticket.wording.deal.outcome import accounts_line, short_line
from crossticket_ui.blotter.actions import ROW_ACTIONS, RowAction, Setting, make_action
from crossticket_ui.blotter.alert_bell import Bell
from crossticket_ui.blotter.alert_strip import Attention
from crossticket_ui.blotter.commands import RowCommands
from crossticket_ui.blotter.date_chooser import Days
from crossticket_ui.blotter.deal_list import DealList
from crossticket_ui.blotter.filters import OWN_FILTERS
from crossticket_ui.blotter.table.tree import REACH
from crossticket_ui.blotter.table.view import Chosen
from crossticket_ui.blotter.whole_desk import WholeDesk
from crossticket_ui.bridge import DeskBridge
from crossticket_ui.widgets import set_tooltip

_MENU = (
    ("cancel", "modify", "cancel_all", "status", "decide", "adopt", "settle"),
    ("repeat", "balance", "close_balance", "recap_buy", "recap_sell", "today_buy", "today_sell"),
    ("reassign", "rate", "rates", "seen", "note", "history", "inspect"),
    ("desk", "go", "search", "copy", "sides", "columns"),
)


class BlotterPanel(QWidget):
    fill_ticket = Signal(object, str)
    """A `Ticket`, from Repeat or Work the balance, and its token if it needs a certain one."""
    left = Signal()
    """The broker wants the keyboard back on the ticket."""
    wanted = Signal()
    """A key needs the list in view, whichever tab is showing."""

    def __init__(self, bridge: DeskBridge, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._desk = bridge.desk
        self._status = self._desk.status
        self._latest: Row | None = None
        self.whole_desk: WholeDesk | None = None
        """Made when it is first asked for."""
        journal = self._desk.workspace.journal
        self.own = DealList(
            Days(journal.trade_dates, journal.rows), journal.search, OWN_FILTERS, self._status.trade_date
        )
        self.own.finder.keep_indexed(partial(index_ahead, self._desk.workspace, whole_desk=False))
        self.own.me = self._status.operator.id
        self.toolbar, self.view = self.own.toolbar, self.own.view
        self.view.tree.elsewhere = self._desk.any_row
        self.attention = Attention(lambda row_id: self.own.today.get(row_id) or self._desk.any_row(row_id))
        self.bell = Bell(self)
        self._commands = RowCommands(bridge, self, self._day_shown)
        self.action = self._make_actions()
        self.menu = QMenu(self)
        for group in _MENU:
            self.menu.addSeparator()
            self.menu.addActions([self.action[name] for name in group])
        self.addActions(self.actions_for_menu())
        self.toolbar.offer(self.action, self.menu)

        column = self._column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.own, 1)
        column.addWidget(self.attention)  # Beneath, so that no row moves under the mouse when it appears.
        self._connect()
        bridge.updated.connect(self._updated)
        self.own.arrange()

    def actions_for_menu(self) -> list[QAction]:
        """The blotter's actions for the window's menu, in groups with separators between."""
        return self.menu.actions()[1:]

    def focus_search(self) -> None:
        self.wanted.emit()
        self._shown.focus_search()

    def save_state(self) -> dict[str, Any]:
        """The layout to remember. No filter or search: a day that opens with deals hidden could mislead."""
        return self.view.heading.save_state() | {
            "all_open": self.action["sides"].isChecked(),
            "uneven_seen": sorted(self.attention.uneven_seen),
        }

    def restore_state(self, state: dict[str, Any]) -> None:
        self.view.heading.restore_state(state)
        self.action["sides"].setChecked(state.get("all_open") is True)
        self.attention.restore_uneven_seen(state.get("uneven_seen"))

    def reveal(self, row_id: str) -> None:
        """Selects one of today's deals, whatever was hiding it."""
        self.wanted.emit()
        self.action["desk"].setChecked(False)
        self.toolbar.days.set_value("")
        if not self.view.tree.reach(row_id).isValid():
            self.toolbar.filter.set_value("all")
            self.toolbar.search.setText(row_id if len(self.own.today) > REACH else "")
        self.view.choose(row_id)
        self.view.setFocus()

    def _make_actions(self) -> dict[str, QAction]:
        actions = {
            spec.name: make_action(spec.text, spec.key, partial(self._act, spec), self)
            for spec in ROW_ACTIONS
        }
        for name, text, key, do in (
            ("cancel_all", "Cancel &all of mine…", "Shift+F12", self._commands.cancel_all),
            ("rates", "Rates that differ from the rules…", "", self._commands.differing_rates),
            ("go", "&Go to the blotter, or back", "F6", self._come_or_go),
            ("search", "&Find…", "Ctrl+F", self.focus_search),
            ("copy", "Co&py the list for a spreadsheet", "Ctrl+Shift+C", lambda: self._shown.copy_list()),
        ):
            actions[name] = make_action(text, key, do, self)
        actions["sides"] = QAction("S&how the sides of every deal", self, checkable=True)
        actions["sides"].toggled.connect(self.view.opening.open_all)
        actions["desk"] = QAction("Whole desk, read-only", self, checkable=True, autoRepeat=False)
        actions["desk"].setShortcut("F4")
        actions["desk"].toggled.connect(self._show_whole_desk)
        actions["columns"] = self.view.heading.menu.menuAction()
        return actions

    @property
    def _desk_shown(self) -> WholeDesk | None:
        return self.whole_desk if self.action["desk"].isChecked() else None

    @property
    def _shown(self) -> DealList:
        return self._desk_shown or self.own

    def _show_whole_desk(self, shown: bool) -> None:
        self.wanted.emit()
        if self.whole_desk is None:
            self.whole_desk = WholeDesk(self._desk.workspace, self._status.trade_date, self, switch=True)
            self.whole_desk.toolbar.switch.clicked.connect(self.action["desk"].toggle)
            self.action["sides"].toggled.connect(self.whole_desk.view.opening.open_all)
            self.whole_desk.view.opening.open_all(self.action["sides"].isChecked())
            self.whole_desk.take_own(self.own.today.values(), self._status.trade_date, reset=True)
            self._column.insertWidget(0, self.whole_desk, 1)
            desk, bar = self.whole_desk, self.whole_desk.toolbar
            stops = (self.view, bar.days, desk.operator, bar.filter, bar.search, desk.view)
            for before, after in pairwise(stops):
                self.setTabOrder(before, after)
        had_focus = self.isAncestorOf(self.window().focusWidget() or self.window())
        self.own.setVisible(not shown)
        self.whole_desk.setVisible(shown)
        self.action["columns"].setEnabled(not shown)
        if had_focus:
            self._shown.view.setFocus()
        self._enable_actions()

    def _connect(self) -> None:
        commands, toolbar = self._commands, self.toolbar
        toolbar.switch.clicked.connect(self.action["desk"].toggle)
        set_tooltip(toolbar.switch, "Show your colleagues' deals too, read-only (F4)")
        commands.fill_ticket.connect(self.fill_ticket)
        commands.said.connect(toolbar.say)
        self.view.tree.changed.connect(self._refresh)
        self.view.chosen_changed.connect(self._enable_actions)
        self.view.customContextMenuRequested.connect(self._offer_menu)
        self.attention.changed.connect(self._enable_actions)
        self.attention.spared.connect(self._name_unseen)
        self.attention.show_asked.connect(self.reveal)
        self.attention.seen.connect(lambda row_id: commands.mark_seen(Chosen(self.own.today[row_id])))
        self.attention.copy_asked.connect(lambda row_id: commands.copy_ids(Chosen(self.own.today[row_id])))
        self.attention.decide_asked.connect(lambda row_id: commands.decide(Chosen(self.own.today[row_id])))
        self.attention.adopt_asked.connect(lambda row_id: commands.adopt(Chosen(self.own.today[row_id])))
        self.attention.settle_asked.connect(
            lambda row_id: commands.settle_breaks(Chosen(self.own.today[row_id]))
        )

    def _updated(self, update: Update) -> None:
        """Takes in the desk's news. The screen follows once the whole burst of updates is in."""
        other_operator = update.status.operator != self._status.operator
        self._status = update.status
        self.own.me, self.own.trade_date = update.status.operator.id, update.status.trade_date
        if update.reset and not self.own.loaded:
            self.own.loaded = True
            self.bell.know(update.rows)
        else:
            self.bell.hear(update)
        changed, latest = {row.id: row for row in update.rows}, self._latest
        if update.reset:
            self.own.today, self._latest = changed, None
            self.toolbar.days.list_besides(update.status.trade_date)
        else:
            self.own.today.update(changed)
        self.attention.take(update.rows, reset=update.reset)
        self._note_latest(update.rows)
        if self.whole_desk:
            self.whole_desk.take_own(update.rows, update.status.trade_date, reset=update.reset)
        sent = self._latest and not update.reset and (latest is None or latest.id != self._latest.id)
        for earlier in filter(None, (self.toolbar.days.earlier, self.own.finder.found)):
            earlier.update({row.id: row for row in (*update.rows, *update.earlier) if row.id in earlier})
        if update.reset or other_operator:
            self.own.arrange()
        elif update.rows or update.earlier:
            self.view.tree.touch((*update.rows, *update.earlier))
        if sent and self._latest:
            self._bring_into_view(self._latest)

    def _bring_into_view(self, row: Row) -> None:
        """Shows a deal just sent. The keyboard stays, since the broker is already typing the next.

        The selection goes, or the next key would act on an older deal.
        """
        self.view.choose_nothing()
        self.action["desk"].setChecked(False)
        self.toolbar.days.set_value("")
        self.toolbar.filter.set_value("all")
        self.toolbar.search.clear()
        self.view.follow(row.id)

    def _refresh(self) -> None:
        self.attention.refresh()
        self._enable_actions()

    def _target(self, spec: RowAction, chosen: Chosen | None) -> Chosen | None:
        """The listed deal that the action would act on, if it applies. `chosen` is the selected one."""
        if self._desk_shown:  # Not even the latest deal: the broker is looking at another.
            return None
        latest, today = self._latest, self.toolbar.days.earlier is None
        if chosen is None and spec.or_latest and latest and today:
            chosen = Chosen(latest) if self.view.tree.listing.arrangement.wanted(latest) else None
        if chosen is None or (spec.trades and not (today and chosen.row.id in self.own.today)):
            return None
        return chosen if self._applies(spec, chosen) else None

    def _alerted(self, spec: RowAction) -> Chosen | None:
        """The deal in the strip, if the action falls back on that."""
        row = self.own.today.get(self.attention.row_id) if spec.or_alerted else None
        if row and spec.name == "seen" and self.attention.showing_uneven:
            return Chosen(row)
        elsewhere = self._desk_shown or self.toolbar.days.earlier is not None
        return Chosen(row) if row and not elsewhere and self._applies(spec, Chosen(row)) else None

    def _applies(self, spec: RowAction, chosen: Chosen) -> bool:
        capabilities = self._desk.workspace.transport.capabilities
        return bool(spec.applies(chosen, Setting(capabilities, self._status.trade_date, self._desk.parent)))

    def _note_latest(self, rows: tuple[Row, ...]) -> None:
        """Remembers the latest deal, whatever is listed. Ids only rise, while the clock may go back."""
        for row in reversed(rows):
            latest = self._latest or row
            if (len(row.id), row.id) >= (len(latest.id), latest.id) and repeatable(row):
                self._latest = row

    def _act(self, spec: RowAction) -> None:
        """Acts only on a deal that is on the screen, in the list or in the strip (safety rule 12)."""
        listed, alerted = self._target(spec, self.view.chosen()), self._alerted(spec)
        if alerted and not (listed and self.view.on_screen(listed)):
            self._do(spec, alerted)
            return
        if self._desk_shown and spec.name == "history" and self._desk_shown.isVisible():
            self._desk_shown.show_story()
        elif not self.isVisible():
            self.wanted.emit()
            if listed and not spec.reads:
                self.own.offer(listed)
            elif listed and self.own.is_looked_at(listed):
                self._do(spec, listed)
        elif listed and self.own.is_looked_at(listed):
            self._do(spec, listed)

    def _do(self, spec: RowAction, chosen: Chosen) -> None:
        if spec.name == "seen":
            self.attention.mark_seen(chosen.row.id)
        else:
            spec.do(self._commands, chosen)

    def _name_unseen(self, row_id: str) -> None:
        deal = self.own.today[row_id].deal
        self.toolbar.say(f"Not marked as seen yet: {short_line(deal)}, {accounts_line(deal)}.", "warning")

    def _day_shown(self, row: Row) -> tuple[date, dict[str, Row] | None]:
        """The trade date on which the row is listed, and all its rows. A search has not read those."""
        days = self.toolbar.days
        if days.earlier and row.id in days.earlier:
            return date.fromisoformat(days.value()), days.earlier
        if row.id in self.own.today:
            return self._status.trade_date, self.own.today
        return row.trade_date, None

    def _enable_actions(self) -> None:
        chosen = self.view.chosen()
        for spec in ROW_ACTIONS:
            reads = bool(self._desk_shown) and spec.name == "history"
            applies = reads or self._target(spec, chosen) or self._alerted(spec)
            self.action[spec.name].setEnabled(bool(applies))

    def _come_or_go(self) -> None:
        if self._shown.view.hasFocus():
            self.left.emit()
        else:
            self.wanted.emit()
            self._shown.view.take_focus()

    def _offer_menu(self, point: QPoint) -> None:
        self.menu.popup(self.view.viewport().mapToGlobal(point))
