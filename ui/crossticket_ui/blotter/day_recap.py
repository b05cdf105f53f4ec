"""The recap of everything that a customer did today. On a shared desk it covers every workstation."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from PySide6.QtCore import QObject, Signal

from crossticket.desk.reports import day_recaps
from crossticket.desk.updates import Update
from crossticket.model.customers.ledger import CustomerOrder, RowById
from crossticket.model.orders.row import Row
from crossticket.wording.customer.recap import day_recap, orders_on
from crossticket.workspace.workspace import Workspace
from crossticket_ui.bridge import give_way, run_in_background

_Recaps = dict[str, tuple[str, list[CustomerOrder]]]
_FEW_DEALS = 50


class DayRecaps(QObject):
    """Writes them once one is asked for: in the background, unless the day has only a few deals."""

    changed = Signal()

    def __init__(
        self,
        workspace: Workspace,
        day: date,
        accounts: list[str],
        rows: Callable[[], Sequence[Row]],
        find: RowById,
        *,
        whole: bool,
    ) -> None:
        """`rows` gives the deals at hand, and `whole` says whether they are all of that date's."""
        super().__init__()
        self._write = partial(_write, workspace, day, accounts, find, whole)
        self._rows, self._whole = rows, whole
        self._recaps: _Recaps | None = None
        self._reading = self._outdated = False

    def of(self, account: str) -> tuple[str | None, list[CustomerOrder]]:
        """The text, or None until it is written, and the orders that it is known to tell as they are."""
        if (self._recaps is None or self._outdated) and not self._reading:
            rows, self._outdated = self._rows(), False
            if self._whole and len(rows) <= _FEW_DEALS:
                self._recaps = self._write(rows)
            else:
                self._reading = True
                run_in_background(partial(self._write, rows), self, self._take)
        if self._recaps is None:
            return None, []
        text, orders = self._recaps[account]
        return text, [] if self._reading and not self._whole else orders

    def heard(self, update: Update) -> None:
        self._outdated |= bool(update.rows)

    def _take(self, recaps: _Recaps) -> None:
        self._recaps, self._reading = recaps, False
        self.changed.emit()


def _write(
    workspace: Workspace, day: date, accounts: list[str], find: RowById, whole: bool, rows: Sequence[Row]
) -> _Recaps:
    if whole:
        texts = {account: day_recap(account, day, rows, find) for account in accounts}
    else:
        texts = day_recaps(workspace, day, accounts, give_way)
    return {account: (text, orders_on(account, rows, find)) for account, text in texts.items()}
