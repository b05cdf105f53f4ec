"""The ladder shows what the broker is looking at, and a price taken from it goes there and nowhere else."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from crossticket_ui.blotter.dialogs.modify import ModifyDialog
from tests.support.mouse import click, point
from tests.ui.board.test_chain import shown, where
from tests.ui.market.test_market_on_the_ticket import CORN, MIRROR, SPREAD, Market

PUT = "OZCZ7 P0430"


@pytest.fixture
def market(broker, monkeypatch):
    market = Market(broker, monkeypatch)
    market.show(bids={"12.25": 50}, offers={"12.75": 60})
    market.show(PUT, bids={"14": 70}, offers={"14.5": 80})
    return market


def rung(panel, price):
    ladder = panel.ladder
    return ladder, ladder.rung_rect([line[1] for line in ladder.lines].index(price)).center()


def heading(panel):
    return panel.whose.text(), panel.name.text()


def marked(panel):
    return panel.ladder.lines[panel.ladder.marked][1]


def look_at(broker, text):
    broker.window.board.add(text)
    broker.window.panes.show_board()
    broker.window.board.table.setFocus()
    broker.settle()


def test_the_price_under_the_mouse_stays_while_the_market_moves_and_a_click_takes_it(broker, market):
    broker.type_cross()
    ladder, aim = rung(market.panel, "12'5")
    point(ladder, aim)
    top = ladder.mapToGlobal(QPoint())
    market.show(bids={"12.625": 7}, offers={"14": 60})
    assert ladder.behind
    assert ("7", "12'5", "") in ladder.lines
    click(ladder, aim)
    assert broker.field("price").text() == "12'5"
    market.show(bids={"12.625": 7}, offers={"14": 60}, state="stale")
    click(*rung(market.panel, "12'3"))
    assert ladder.mapToGlobal(QPoint()) == top
    assert broker.field("price").text() == "12'5"
    assert "stale" in broker.ticket.footer.news.text()
    point(broker.ticket)
    assert ladder.lines[0] == ("", "14'0", "60")


def test_ticks_that_are_left_out_are_marked_and_can_be_reached(broker, market):
    broker.type_cross()
    market.show(bids={"11": 50}, offers={"14": 60})
    ladder = market.panel.ladder

    def prices():
        return " ".join(line[1] for line in ladder.lines)

    assert (prices(), ladder.gaps) == ("14'0 12'5 12'4 12'3 11'0", (1, 4))
    point(ladder, ladder.gap_rect(4).center())
    click(ladder, ladder.gap_rect(4).center())
    assert (prices(), ladder.gaps) == ("12'0 11'7 11'6 11'5 11'4 11'3", ())
    assert broker.field("price").text() == "12'4"
    at, keys = QPointF(50, 50), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    down = QWheelEvent(at, at, QPoint(), QPoint(0, -120), *keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(ladder, down)
    click(*rung(market.panel, "11'1"))
    assert broker.field("price").text() == "11'1"
    point(broker.ticket)
    assert prices().startswith("14'0")


def test_a_click_aimed_at_one_market_does_not_take_the_price_of_the_next(broker, market):
    broker.type_cross()
    ladder, aim = rung(market.panel, "12'5")
    point(ladder, aim)
    look_at(broker, PUT)
    click(ladder, aim)
    assert heading(market.panel) == ("Board", "CZ7 430 put")
    assert (broker.ticket.draft.get("instrument"), broker.ticket.draft.get("price")) == (CORN, "12'4")


@pytest.mark.parametrize("by", ["mouse", "key"])
def test_a_board_rows_price_starts_a_new_ticket_and_parks_the_old_one_unchanged(broker, market, by):
    broker.type_cross()
    assert heading(market.panel) == ("Ticket", "CZ7 450 call")
    assert "Estimate" in market.words
    look_at(broker, PUT)
    assert heading(market.panel) == ("Board", "CZ7 430 put")
    assert "Estimate" not in market.words
    assert market.panel.ladder.marked is None
    assert broker.ticket.explanation.title.text() == f"Board · {PUT}"
    click(*rung(market.panel, "14'2"), double=True) if by == "mouse" else broker.press("Ctrl+Shift+M")
    broker.until(lambda: broker.ticket.draft.get("price") == "14'2")
    assert broker.ticket.verdict.instrument.symbol == PUT
    assert heading(market.panel) == ("Ticket", "CZ7 430 put")
    assert [(one.ticket.instrument, one.ticket.price) for one in broker.window.parking.deals] == [
        (CORN, "12'4")
    ]


def test_the_price_of_a_deal_that_is_still_in_the_line_never_goes_to_the_ticket(broker, market):
    broker.type_cross()
    broker.paste_line(f"ALPHA01 buys 100 {PUT} at 14'2 from BETA02")
    assert heading(market.panel) == ("Line", "CZ7 430 put")
    click(*rung(market.panel, "14'3"))
    broker.press("Ctrl+Shift+B")
    assert (broker.ticket.draft.get("instrument"), broker.ticket.draft.get("price")) == (CORN, "12'4")


def test_a_pending_deals_price_resumes_that_deal(broker, market):
    broker.type_cross()
    broker.press("Ctrl+P")
    broker.until(lambda: broker.window.parking.deals and not broker.ticket.draft.get("price"))
    broker.press("Ctrl+Shift+P")
    assert (market.panel.whose.text(), marked(market.panel)) == ("Pending deal", "12'4")
    click(*rung(market.panel, "12'5"))
    draft = broker.ticket.draft
    assert (draft.token, draft.get("price")) == (broker.window.parking.deals[0].token, "12'5")


def test_a_row_written_as_the_mirror_of_what_is_listed_gives_its_own_sign(broker, market):
    broker.type_cross(instrument=SPREAD, price="3")
    broker.finished(broker.send())
    market.show(SPREAD, bids={"2.75": 11}, offers={"3.5": 22})
    look_at(broker, MIRROR)
    broker.press("Ctrl+Shift+B")
    broker.until(lambda: broker.ticket.draft.get("price") == "-3'4")
    assert broker.ticket.verdict.turned


def test_a_working_orders_price_opens_its_change_and_leaves_the_ticket_alone(broker, market):
    broker.press("Ctrl+2")
    for key, text in (
        ("instrument", CORN),
        ("quantity", "10"),
        ("price", "12'2"),
        ("buy.account", "ALPHA01"),
    ):
        broker.ticket.draft.set(key, text)
    row_id = broker.send()
    broker.until(lambda: broker.desk.row(row_id).buy.state == "working")
    broker.ticket.draft.set("instrument", PUT)
    broker.window.blotter.reveal(row_id)
    broker.until(lambda: heading(market.panel) == ("Working order", "CZ7 450 call"))
    assert marked(market.panel) == "12'2"
    click(*rung(market.panel, "12'3"), double=True)
    (dialog,) = broker.window.findChildren(ModifyDialog)
    assert dialog.price.text() == "12'3"
    click(*rung(dialog.market, "12'5"))
    assert dialog.price.text() == "12'3" or dialog.market.ladder.isEnabled()
    broker.until(dialog.market.ladder.isEnabled)
    click(*rung(dialog.market, "12'5"))
    assert dialog.price.text() == "12'5"
    broker.press("Ctrl+Shift+M")
    broker.until(lambda: (market.panel.whose.text(), marked(market.panel)) == ("Change of order", "12'4"))
    assert broker.desk.row(row_id).buy.price == 12.25
    click(dialog.go)
    assert broker.front is not dialog, dialog.problem.text()
    confirm(broker, broker.front)
    broker.until(lambda: broker.desk.row(row_id).buy.price == 12.5)
    assert not broker.ticket.draft.get("price")


def confirm(broker, dialog):
    if dialog.acknowledge:
        click(dialog.acknowledge, QPoint(8, dialog.acknowledge.height() // 2))
    broker.until(dialog.send.isEnabled)
    broker.qtbot.wait(QApplication.doubleClickInterval() + 50)  # Send ignores a quicker click.
    click(dialog.send)


def pick(broker, key, words):
    click(broker.cell(key).picks)
    menu = QApplication.activePopupWidget()
    action = next(one for one in menu.actions() if one.text().split()[0] == words)
    click(menu, menu.actionGeometry(action).center())


@pytest.mark.parametrize("feed", [True, False])
def test_a_whole_deal_is_entered_by_mouse(broker, monkeypatch, feed):
    window, ticket = broker.window, broker.ticket
    if feed:
        market = Market(broker, monkeypatch)
        market.show(bids={"12": 50}, offers={"12.5": 60})
        market.show("OZCZ7 C0460", bids={"10": 70}, offers={"10.5": 40})
    click(window.panes.tabs, window.panes.tabs.tabRect(2).center())
    pane = shown(broker)
    for choice, value in ((pane.product, "OZC"), (pane.expiry, "OZCZ7")):
        click(choice)
        view, index = choice.view(), choice.model().index(choice.findData(value), 0)
        view.scrollTo(index)
        broker.qtbot.wait(QApplication.doubleClickInterval() + 50)  # Qt ignores a quicker release.
        click(view.viewport(), view.visualRect(index).center())
    shown(broker)
    click(*where(pane, "450", "call", "offer"))
    click(*where(pane, "460", "call", "bid"))
    click(pane.buttons["ticket"])
    click(*rung(ticket.market, "2'0")) if feed else pick(broker, "price", "2'0")
    for key, words in (("quantity", "250"), ("buy.account", "ALPHA01"), ("sell.account", "BETA02")):
        pick(broker, key, words)
    for box in ticket.footer.boxes.values():
        click(box, QPoint(8, box.height() // 2))
    click(ticket.footer.review)
    confirm(broker, ticket.confirmation)
    broker.until(broker.desk.rows)
    deal = broker.desk.rows()[0].deal
    assert [(leg.way, leg.symbol) for leg in deal.instrument.legs] == [("buy", CORN), ("sell", "OZCZ7 C0460")]
    assert (deal.quantity, deal.price, deal.buy.account, deal.sell.account) == (250, 2, "ALPHA01", "BETA02")
    assert broker.presses == 0
