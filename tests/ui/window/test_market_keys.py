"""Asking the market, and copying one for chat, with real keys."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QApplication

from crossticket.model.ticket import Ticket, TypedSide
from crossticket_ui.ticket.rfq import QuoteDialog
from tests.support.desks import PATIENCE
from tests.support.profiles import roll_out
from tests.support.windows import words_on
from tests.ui.board.test_board import CALL, names, quote, watch  # noqa: F401 (a fixture)

SPREAD = "SFRZ7 96.50/96.75 cs"
LICENCE = "version = 1\ncopy_globex_prices = true\n"
COPY = "Ctrl+Shift+X"


@pytest.fixture
def rfqs(broker, monkeypatch):
    """What the exchange was asked for: the instrument, the size and the side."""
    with broker.simulator.front() as front:
        heard, exchange = [], front.exchange
    real = exchange.ask_quote
    monkeypatch.setattr(exchange, "ask_quote", lambda *given: heard.append(given) or real(*given))
    return heard


def ask(broker, *keys):
    broker.press("Ctrl+U")
    assert isinstance(broker.front, QuoteDialog)
    broker.press("Return", *keys)
    broker.until(lambda: broker.front is broker.window)


def copied(broker, key=COPY):
    QApplication.clipboard().setText("before")
    broker.press(key)
    return QApplication.clipboard().text()


def inquire(broker, token, customer, lines):
    desk = broker.desk
    ticket = Ticket(
        instrument=SPREAD, quantity="777", price="10.25", ref="96.50", buy=TypedSide(account=customer)
    )
    desk.open_inquiry(ticket, token).result(PATIENCE)
    desk.record_consent(token).result(PATIENCE)
    desk.add_quotes(token, lines, consent=True).result(PATIENCE)
    broker.window.parking.refresh()


def test_a_line_that_is_not_entered_is_defined_asked_for_once_and_put_on_the_board(broker, rfqs):
    broker.type_cross()
    before = broker.ticket.draft.ticket()
    line = f"ALPHA01 buys 500 {SPREAD} vs 96.50 14d"
    broker.paste_line(line)
    ask(broker, "Return")
    broker.press("Return")  # A doubled Enter must not go on to enter the line.
    ((instrument, size, side),) = rfqs
    assert (instrument.covered, size, side) == (True, None, None)
    assert names(broker) == [f"{SPREAD} vs 96.50 14d"] and broker.window.board.isVisible()
    assert (broker.ticket.draft.ticket(), broker.ticket.quick_line.text()) == (before, line)
    assert not broker.desk.rows()


def test_it_asks_for_the_board_row_or_the_blotter_row_and_not_the_ticket(broker, rfqs):
    broker.type_cross()
    broker.finished(broker.send())
    broker.enter("instrument", "OZCZ7 C0500")
    watch(broker, "OZCZ7 C0460")
    ask(broker)
    assert "acknowledged the RFQ for CZ7 460 call" in words_on(broker.window.board)
    broker.press("F6", "Down")
    ask(broker)
    assert [each[0].symbol for each in rfqs][-2:] == ["OZCZ7 C0460", CALL]
    assert names(broker) == ["CZ7 460 call", "CZ7 450 call"]


def test_a_refusal_stays_in_view_and_adds_nothing(broker, rfqs):
    broker.paste_line(f"{SPREAD} vs 96.50 14d")
    broker.press("Ctrl+U")
    broker.simulator.stop()
    broker.until(lambda: "Connected" not in broker.window.header.link.text())
    broker.press("Return")
    broker.until(lambda: "Nothing was sent" in words_on(broker.front))
    assert broker.focus is broker.front.instrument and (rfqs, names(broker)) == ([], [])


def test_a_line_in_question_asks_for_nothing(broker, rfqs):
    broker.type_cross()
    broker.paste_line("corn 450 put")
    broker.press("Ctrl+U", "Return")
    assert not broker.front.send.isEnabled() and not rfqs


def test_the_dealers_best_market_is_copied_with_no_name_side_or_limit(broker):
    inquire(broker, "one", "ALPHA01", "BETA02 10/11 1500 up\nGAMMA03 10/11 500 up")
    broker.press("Ctrl+Shift+P")
    assert copied(broker) == copied(broker, "Ctrl+C") == f"{SPREAD} 10/11, 2k up, ref 96.50"

    inquire(broker, "two", "BETA02", "GAMMA03 9/12 100 up")
    assert copied(broker) == f"{SPREAD} 10/11, 2k up, ref 96.50"
    broker.paste_line(SPREAD)
    assert copied(broker) == "before" and "Several inquiries" in words_on(broker.ticket)


def test_globex_prices_are_copied_only_under_the_firms_licence_and_only_live(broker, quote):  # noqa: F811
    board = broker.window.board
    watch(broker, CALL)
    quote(CALL, {"12.25": 50}, {"12.75": 1000})
    quote("ZCZ7", {"440": 1}, {"440.5": 1})
    board.table.setFocus()
    assert copied(broker) == "before" and "copy_globex_prices" in board.hint.text()
    roll_out("rules.toml", LICENCE)
    assert copied(broker) == "CZ7 450 call 12'2/12'6, 50x1k, ref 440'2, on Globex"
    quote(CALL, {"12.25": 50}, {"12.75": 1000}, state="stale")
    assert copied(broker) == "before" and "no live market" in board.hint.text()


def test_no_list_beside_the_board_copies_its_own_cells(open_window):
    broker = open_window(embedded=True)
    assert broker.focus
    tried = []
    for view in broker.window.panes.middle.findChildren(QAbstractItemView):
        if view.focusPolicy() == Qt.FocusPolicy.NoFocus or view.window() is not broker.window:
            continue
        view.setFocus()
        broker.until(lambda: all(names(broker)))
        if (model := view.model()).rowCount() and view.hasFocus():
            tried.append(view)
            for column in range(model.columnCount()):
                view.setCurrentIndex(model.index(0, column))
                assert (copied(broker, "Ctrl+C"), copied(broker, "Ctrl+Ins")) == ("before", "before")
    assert broker.window.board.table in tried
