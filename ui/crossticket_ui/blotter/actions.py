"""The actions on a deal, as data: their words, their keys, and when each applies."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from crossticket.model.base import Way
from crossticket.model.capabilities import Capabilities
from crossticket.model.customers.balances import balance_side, closable
from crossticket.model.customers.ledger import Parent, entries
from crossticket.model.gate.allocation import reassignable
from crossticket.model.gate.change import modifiable
from crossticket.model.orders import actions
from crossticket.model.orders.row import Row
from crossticket_ui.blotter.commands import RowCommands
from crossticket_ui.blotter.table.view import Chosen


class Setting(NamedTuple):
    capabilities: Capabilities
    today: date
    parent: Callable[[Row], Parent]


@dataclass(frozen=True, slots=True)
class RowAction:
    name: str
    text: str
    key: str
    do: Callable[[RowCommands, Chosen], None]
    applies: Callable[[Chosen, Setting], object] = lambda chosen, setting: True
    trades: bool = False
    """It changes or adds to what is at the venue, so an earlier trade date does not offer it."""
    or_latest: bool = False
    """With nothing selected it takes the latest deal, if that is listed."""
    or_alerted: bool = False
    """Where it does not apply to the selection, it takes the deal in the strip beneath the blotter."""
    reads: bool = False
    """It only opens something to read, so from another tab it needs no second press."""


def _among(chosen: Chosen, ways: Iterable[Way | None]) -> bool:
    return any(chosen.way in (None, way) for way in ways)


def _recap(way: Way, text: str, key: str, *, whole_day: bool = False) -> RowAction:
    do = partial(RowCommands.recap, way=way, whole_day=whole_day)
    name = f"{'today' if whole_day else 'recap'}_{way}"
    return RowAction(name, text, key, do, lambda c, s: way in c.row.orders, or_latest=True, reads=True)


ROW_ACTIONS = (
    RowAction(
        "cancel", "&Cancel…", "F12", RowCommands.cancel,
        lambda c, s: _among(c, actions.cancellable(c.row)), trades=True,
    ),
    RowAction(
        "modify", "&Modify…", "F2", RowCommands.modify,
        lambda c, s: _among(c, modifiable(c.row, s.capabilities)), trades=True,
    ),
    RowAction(
        "reassign", "A&llocate or correct…", "Shift+F2", RowCommands.reassign,
        lambda c, s: _among(c, reassignable(c.row)),
    ),
    RowAction(
        "rate", "Correct the brokerage…", "", RowCommands.correct_rate,
        lambda c, s: any(entry.held.filled or entry.at_risk for entry in entries(c.row)),
    ),
    RowAction(
        "status", "As&k for the status", "F5", RowCommands.ask_status,
        lambda c, s: _among(c, actions.askable(c.row, s.capabilities)), trades=True,
    ),
    RowAction(
        "decide", "Record a &decision…", "Shift+F5", RowCommands.decide,
        lambda c, s: actions.decidable(c.row, s.today), trades=True, or_alerted=True,
    ),
    RowAction(
        "adopt", "Adopt from Drop Copy…", "Ctrl+F5", RowCommands.adopt,
        lambda c, s: actions.adoptable(c.row), or_alerted=True,
    ),
    RowAction(
        "settle", "Settle a Drop Copy break…", "Ctrl+Shift+F5", RowCommands.settle_breaks,
        lambda c, s: c.row.breaks or c.row.swapped, or_alerted=True,
    ),
    RowAction(
        "repeat", "&Repeat", "Ctrl+R", RowCommands.repeat,
        lambda c, s: actions.repeatable(c.row), or_latest=True,
    ),
    RowAction(
        "balance", "&Work the balance", "Ctrl+B", RowCommands.work_balance,
        lambda c, s: balance_side(c.row, s.capabilities, s.parent(c.row)),
        trades=True, or_latest=True,
    ),
    RowAction(
        "close_balance", "Cl&ose the balance…", "Ctrl+Shift+K", RowCommands.close_balance,
        lambda c, s: closable(s.parent(c.row)),
    ),
    _recap("buy", "The &buyer's recap…", "F7"),
    _recap("sell", "The &seller's recap…", "F8"),
    _recap("buy", "Everything today for the bu&yer…", "Shift+F7", whole_day=True),
    _recap("sell", "E&verything today for the seller…", "Shift+F8", whole_day=True),
    RowAction(
        "seen", "Mark as s&een", "Ctrl+M", RowCommands.mark_seen,
        lambda c, s: c.row.unseen, trades=True, or_alerted=True,
    ),
    RowAction("note", "Add a &note…", "Ctrl+J", RowCommands.note),
    RowAction("history", "His&tory", "Ctrl+H", RowCommands.history, or_latest=True, reads=True),
    RowAction("inspect", "&Inspect the messages", "Ctrl+I", RowCommands.inspect, or_latest=True, reads=True),
)  # fmt: skip


def make_action(text: str, key: str, do: Callable[[], object], parent: QObject) -> QAction:
    """A menu item with its key, which acts once however long it is held."""
    action = QAction(text, parent, autoRepeat=False)
    action.setShortcut(key)
    action.triggered.connect(lambda: do())
    return action
