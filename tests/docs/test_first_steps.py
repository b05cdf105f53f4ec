"""What the README and the first ten minutes tell a newcomer to do, done on the demo."""

import re
from decimal import Decimal

import pytest
from PySide6.QtWidgets import QApplication, QTreeView

from crossticket.simulator import server
from tests.support.manual import ROOT, code_lines
from tests.support.windows import open_window, words_on  # noqa: F401 (a fixture)

FIRST_STEPS = "docs/first-ten-minutes.md"


@pytest.fixture
def broker(open_window, monkeypatch):  # noqa: F811
    monkeypatch.setattr(
        "crossticket.desk.engine.thread.embedded_for",
        lambda _, listed: server.Simulator(listed, pre_cross=0.05),
    )
    broker = open_window(embedded=True)
    broker.window.start_market()
    return broker


def lines_on(page):
    return [code.text for code in code_lines() if code.page == page and " buys " in code.text]


def send(broker, line):
    broker.enter_line(line)
    broker.press("Alt+C", "Alt+O")
    return broker.send()


def fills(broker, row_id):
    row = broker.finished(row_id)
    shown = broker.window.blotter.findChild(QTreeView).model()
    broker.until(lambda: shown.row_by_id(row_id) == broker.desk.row(row_id))
    return row.buy.filled, row.sell.filled


def test_the_readmes_line_gives_the_words_that_it_quotes(broker):
    (line,) = lines_on("README.md")
    quoted = re.findall(r"^> (.+)", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
    assert len(quoted) == 3
    broker.enter_line(line)
    broker.until(lambda: all(words in words_on(broker.window) for words in quoted))
    broker.press("Alt+C", "Alt+O")
    assert fills(broker, broker.send()) == (1000, 1000)


def work_the_inquiry(broker, line):
    pane, board = broker.window.inquiry, broker.window.board
    quotes = [code.text for code in code_lines() if code.page == FIRST_STEPS and code.text.endswith(" up")]
    assert board.table.lines
    broker.type(line)
    broker.press("Ctrl+Shift+I")
    broker.until(lambda: pane.view)
    broker.press("Alt+C")
    broker.until(lambda: pane.view.inquiry.consent)
    broker.press("Ctrl+U")
    broker.until(lambda: broker.front.send.isEnabled())
    broker.press("Return")
    broker.until(lambda: broker.front is broker.window)
    broker.until(lambda: broker.desk.market_of(board.instrument_text()).book)
    for quote in quotes:
        broker.type(quote)
        broker.press("Return", "Alt+C")
        broker.until(lambda: not pane.box.text())
    broker.press("Ctrl+Shift+X")
    assert QApplication.clipboard().text().startswith("SFRZ7 96.50/96.75 cs 10/10.5")
    broker.press("Down", "Space", "Down", "Space", "Return")
    broker.until(lambda: broker.ticket.draft.get("instrument"))
    broker.press("Alt+C", "Alt+O")
    assert not broker.review().acknowledge, words_on(broker.ticket.confirmation)
    broker.until(broker.ticket.confirmation.send.isEnabled)
    broker.press("Alt+S")
    broker.until(lambda: sum(row.buy.filled for row in broker.desk.rows()) == 1000)
    broker.until(lambda: not broker.window.parking.deals)
    return {(one.account, one.filled, one.price) for one in broker.simulator.record() if one.way == "sell"}


def test_the_first_ten_minutes_go_as_written(broker):
    inquiry, corn, dairy = lines_on(FIRST_STEPS)
    sold = work_the_inquiry(broker, inquiry)
    assert sold == {("BETA02", 600, Decimal("10.5")), ("SIGMA09", 400, Decimal(11))}

    broker.type(corn)
    broker.press("Return", "Alt+C", "Alt+O")
    assert fills(broker, broker.send()) == (500, 500)
    broker.press("F7", "Return")
    assert "You bought 500" in QApplication.clipboard().text()
    broker.press("Ctrl+R")
    broker.until(lambda: "Seller 500." in words_on(broker.window))
    broker.press(*["Up"] * 10)
    broker.until(lambda: "Seller probably" in words_on(broker.window))
    broker.press("Ctrl+N")

    broker.simulator.practise("fill-unevenly")
    assert sorted(fills(broker, send(broker, corn))) == [250, 500]
    broker.until(broker.window.blotter.action["balance"].isEnabled)
    broker.press("Ctrl+B")
    assert broker.desk.row(broker.send()).deal.quantity == 250

    waiting = send(broker, dairy)
    broker.until(broker.window.timelines.abort_action.isEnabled)
    broker.press("F9")
    assert broker.finished(waiting).buy.state == "not-sent"
