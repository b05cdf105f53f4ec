"""Shopping an inquiry in the window, by real keys."""

from dataclasses import replace
from decimal import Decimal

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from crossticket.model.times import SECOND
from crossticket.workspace.pending_deals import pending_deals
from tests.support.windows import words_on
from tests.ui.market.test_market_on_the_ticket import Market

SPREAD = "SFRZ7 96.50/96.75 cs"
LINE = f"ALPHA01 buys 1k {SPREAD} at 10.5"
OTHER = "KAPPA05 buys 200 OZCZ7 C0450 at 12'4 from GAMMA03"
OPEN = "Ctrl+Shift+I"


def pending(broker):
    return pending_deals(broker.workspace)


def said(broker):
    return broker.window.inquiry.message.label.text()


def rows(broker):
    return [[cell.text for cell in row] for row in broker.window.inquiry.table.cells]


def start(broker, line=LINE, *, consent=True):
    pane, before = broker.window.inquiry, {deal.token for deal in pending(broker)}
    broker.paste_line(line)
    broker.press(OPEN)
    broker.until(lambda: pane.view and pane.deal.token not in before)
    if consent:
        broker.press("Alt+C")
        broker.until(lambda: pane.view.inquiry.consent)
    return pane


def quote(broker, line, *, new=True):
    broker.type(line)
    broker.press("Return", *(["Alt+C"] if new else []))
    broker.until(lambda: said(broker).startswith("Recorded"))


def filled(broker, *keys):
    broker.press(*keys, "Return")
    broker.until(lambda: "Filled from the inquiry" in broker.ticket.footer.news.text())
    return broker.ticket.draft.ticket()


def test_from_the_first_line_to_a_cross_at_two_prices_while_another_deal_waits(broker):
    broker.enter_line(OTHER)
    broker.press("Ctrl+P")
    broker.until(lambda: pending(broker))
    (waiting,) = pending(broker)

    start(broker, f"ALPHA01 buys 1k {SPREAD} at 11 c-cross")
    broker.press("Ctrl+U")
    broker.until(lambda: broker.front.send.isEnabled())
    broker.press("Return")
    broker.until(lambda: broker.front is broker.window)
    assert "acknowledged" in broker.window.board.hint.text()
    quote(broker, "sigma 10/11 500 up")
    quote(broker, "omega 9.5/11.5 1k up")
    quote(broker, "beta 10/10.5 600 up")
    assert [row[:5] for row in rows(broker)] == [
        ["SIGMA09", "500", "10", "11", "500"],
        ["OMEGA07", "1,000", "9.5", "11.5", "1,000"],
        ["BETA02", "600", "10", "10.5", "600"],
    ]
    filled(broker, "Down", "Space", "Down", "Down", "Space")
    assert not any(box.isChecked() for box in broker.ticket.footer.boxes.values())
    broker.press("Alt+C", "Alt+O")
    if broker.review().acknowledge:
        broker.press("Alt+A")
    broker.until(broker.ticket.confirmation.send.isEnabled)
    broker.press("Alt+S")

    broker.until(lambda: sum(order.filled for order in broker.simulator.record()) == 2000)
    assert [(one.way, one.account, one.filled, one.price) for one in broker.simulator.record()] == [
        ("buy", "ALPHA01", 600, Decimal("10.5")),
        ("sell", "BETA02", 600, Decimal("10.5")),
        ("buy", "ALPHA01", 400, Decimal(11)),
        ("sell", "SIGMA09", 400, Decimal(11)),
    ]
    broker.until(lambda: broker.window.parking.deals == [waiting])
    assert [line.pending for line in broker.window.board.table.lines if line.pending] == [waiting]
    assert not broker.window.notices.isVisible()


def test_the_deal_on_the_ticket_is_left_alone_until_quotes_take_its_place_and_is_then_parked(broker):
    broker.enter_line(OTHER)
    other, token = broker.ticket.draft.ticket(), broker.ticket.draft.token
    pane = start(broker)
    quote(broker, "sigma 10/10.5 300 up")
    broker.press("Alt+C", "Alt+O")
    assert (broker.ticket.draft.ticket(), broker.ticket.draft.token) == (other, token)
    ticket = filled(broker, "Down", "Space")
    assert (ticket.quantity, ticket.sell.account) == ("300", "SIGMA09")
    assert [deal.ticket.buy.account for deal in pending(broker) if deal.token == token] == ["KAPPA05"]
    broker.enter("protocol", "c")
    broker.press("Alt+C", "Alt+O")
    broker.finished(broker.send())
    broker.window.board.select_pending(pane.deal.token)
    broker.until(lambda: pane.progress.text() == "300 done, 700 left")
    assert rows(broker)[0][4] == "done"


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        (LINE, ["ALPHA01", "buy", "1000", "10.5"]),
        (f"ALPHA01 sells {SPREAD}", ["ALPHA01", "sell", "", ""]),
        (f"ALPHA01 1k {SPREAD}", ["ALPHA01", "", "1000", ""]),
        (f"kappa wants a market in {SPREAD}", ["KAPPA05", "", "", ""]),
        (f"{SPREAD} for ALPHA01", ["ALPHA01", "", "", ""]),
        (f"{SPREAD} market?", ["", "", "", ""]),
    ],
)
def test_a_line_in_the_boards_box_starts_one_with_or_without_a_side(broker, line, shown):
    pane = broker.window.inquiry
    broker.press("Shift+F6")
    broker.type(line)
    broker.press(OPEN, OPEN)
    broker.until(lambda: pane.view)
    customer, size, price, _ = (field.text() for field in pane.interest.fields.values())
    assert [customer, pane.interest.side.value(), size, price] == shown
    assert broker.focus is (pane.box if customer else pane.interest.customer)
    assert (len(pending(broker)), pane.box.text(), broker.window.board.box.text()) == (1, "", "")


def test_a_line_in_question_is_asked_about_in_the_pane_and_an_agreed_deal_is_no_inquiry(broker):
    pane = broker.window.inquiry
    broker.enter_line(OTHER)
    other = broker.ticket.draft.ticket()
    broker.press(OPEN)
    assert "one customer" in said(broker)
    broker.paste_line(f"alpha buys 1k {SPREAD}")
    broker.press(OPEN)
    assert not pending(broker)
    broker.choose(pane.message, "ALPHA02", key="")
    broker.until(lambda: pane.view)
    assert (pane.view.interest.customer, broker.ticket.draft.ticket()) == ("ALPHA02", other)


def test_a_ticket_with_one_customer_becomes_the_inquiry(broker):
    broker.enter_line(LINE)
    broker.press(OPEN)
    broker.until(lambda: broker.window.inquiry.view)
    assert (len(pending(broker)), broker.ticket.draft.get("instrument")) == (1, "")


def test_no_quote_is_recorded_before_each_consent_and_a_second_tap_gives_none(broker):
    pane = start(broker, consent=False)
    broker.type("sigma 10/11 500 up")
    broker.press("Return")
    assert "ALPHA01 must agree" in said(broker)
    broker.press("Alt+C", "Alt+C")
    broker.until(lambda: pane.view.inquiry.consent)
    broker.press("Return", "Return")
    assert "SIGMA09 agreed" in said(broker)
    assert pending(broker)[0].inquiry.quotes == ()
    broker.press("Alt+C")
    broker.until(lambda: rows(broker))
    assert pending(broker)[0].inquiry.quotes[0].consent.account == "SIGMA09"


def test_pasted_quotes_are_compared_and_the_best_and_the_old_stand_out(broker, monkeypatch):
    pane = start(broker, f"ALPHA01 buys 1k {SPREAD} vs 96.50 20d")
    QApplication.clipboard().setText("sigma 10/11 500 up\r\nbeta 11.5/12.5 1k up vs 96.60\r\n")
    broker.press("Ctrl+V", "Return")
    assert "SIGMA09 and BETA02 agreed" in said(broker)
    broker.press("Alt+C")
    broker.until(lambda: rows(broker))
    assert [row[5:7] for row in rows(broker)] == [["96.50", "10/11"], ["96.60", "9.5/10.5"]]
    assert [(row[2].best, row[3].best) for row in pane.table.cells] == [(True, False), (False, True)]
    now, later = broker.desk.clock.now, 301 * SECOND
    monkeypatch.setattr(broker.desk.clock, "now", lambda: replace(now(), wall=now().wall + later))
    broker.until(lambda: rows(broker)[0][-1] == "5m old")
    assert {(cell.ink, cell.best) for row in pane.table.cells for cell in row[:5]} == {("muted", False)}


def test_a_click_ticks_and_a_new_price_takes_the_tick_away(broker):
    pane = start(broker)
    quote(broker, "sigma 10/10.5 500 up")
    place = pane.table.visualItemRect(pane.table.item(0, 3)).center()
    QTest.mouseClick(pane.table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert pane.table.ticked == ["SIGMA09"]
    broker.press("Escape")
    quote(broker, "sigma 10/11 500 up", new=False)
    broker.press("Down", "Return")
    assert "Tick the quotes" in said(broker)
    broker.press("Space", "Return")
    assert "beyond ALPHA01's price" in said(broker)
    assert broker.ticket.draft.get("instrument") == ""


def test_the_interest_is_edited_in_place_and_nothing_is_done_on_a_bad_one(broker):
    pane = start(broker, f"ALPHA01 {SPREAD}")
    quote(broker, "sigma 10/11 500 up")
    broker.press("Down", "Space", "Return")
    assert "buy or sell" in said(broker)
    broker.type("s\tlots\t")
    broker.until(lambda: "not a quantity" in said(broker))
    broker.click(pane.buttons["fill"])
    broker.until(lambda: "not a quantity" in said(broker))
    assert (pane.interest.fields["quantity"].text(), broker.ticket.draft.get("instrument")) == ("lots", "")
    broker.press("Shift+Tab")
    broker.type("300\t10")
    broker.click(pane.buttons["fill"])
    broker.until(lambda: broker.ticket.draft.get("instrument"))
    ticket = broker.ticket.draft.ticket()
    assert (ticket.buy.account, ticket.sell.account, ticket.quantity) == ("SIGMA09", "ALPHA01", "300")
    assert pane.view.interest.limit == 10


def test_a_half_typed_quote_stays_with_its_own_inquiry(broker):
    pane = start(broker)
    broker.type("sigma 10/1")
    start(broker, "KAPPA05 sells 100 OZCZ7 C0450")
    assert pane.box.text() == ""
    broker.press("Escape", "Up", OPEN)
    assert (pane.view.interest.customer, broker.focus.text()) == ("ALPHA01", "sigma 10/1")


def test_the_price_is_told_once_while_the_pane_is_out_of_view(broker, monkeypatch):
    market, beeps, notices = Market(broker, monkeypatch), [], broker.window.notices
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    pane = start(broker, "ALPHA01 buys 500 OZCZ7 C0450 at 12'4")
    broker.window.board.table.clearSelection()
    broker.press("F6")
    assert not pane.isVisible()
    for offer in ("12.75", "12.5", "12.75", "12.375"):
        market.show(bids={"12": 5}, offers={offer: 900})
        with broker.qtbot.waitSignal(pane.watch.seen):
            pass
        assert bool(beeps) == notices.isVisible()
    assert len(beeps) == 1
    assert "has reached ALPHA01's price: 12'4 offered by Globex" in words_on(notices)


def test_what_is_copied_names_nobody(broker):
    pane = start(broker)
    broker.press("Ctrl+Shift+Y")
    assert QApplication.clipboard().text() == f"{SPREAD}, 1k lots, market?"
    quote(broker, "sigma 10/11 500 up")
    broker.click(pane.buttons["market"])
    assert QApplication.clipboard().text() == f"{SPREAD} 10/11, 500 up"


def test_a_deal_typed_over_a_filled_ticket_is_parked_when_it_is_filled_again(broker):
    start(broker)
    quote(broker, "sigma 10/10.5 500 up")
    filled(broker, "Down", "Space")
    broker.press(OPEN)
    ticket = filled(broker, "Down", "Space")
    broker.press("Ctrl+Shift+P", "Return")
    assert (len(pending(broker)), broker.ticket.draft.ticket()) == (1, ticket)
    broker.enter("buy.account", "KAPPA05")
    broker.press(OPEN)
    assert filled(broker, "Down", "Space").buy.account == "ALPHA01"
    assert [deal.ticket.buy.account for deal in pending(broker) if not deal.inquiry] == ["KAPPA05"]


def test_the_customers_price_is_read_as_on_a_line_and_the_inquiry_survives_a_restart(broker):
    pane = start(broker, "ALPHA01 buys 100 TYZ7 112 call")
    quote(broker, "sigma 25/27 100 up")
    broker.press("Shift+Tab", "Shift+Tab")
    broker.type("26 ref 112\t")
    assert "only the customer's price" in said(broker)
    broker.press("Shift+Tab")
    broker.type("26\t")
    broker.until(lambda: pane.view.interest.limit)
    assert pane.view.interest.limit == Decimal(26) / 64
    broker.reopen()
    broker.press("Ctrl+Shift+P")
    assert rows(broker)[0][:5] == ["SIGMA09", "100", "25", "27", "100"]
    assert broker.window.inquiry.view.interest.limit == Decimal(26) / 64


def test_a_parked_line_becomes_the_inquiry_and_keeps_its_time(broker):
    broker.paste_line(f"ALPHA01 1k {SPREAD}")
    broker.press("Ctrl+P")
    broker.until(lambda: broker.window.parking.deals)
    (parked,) = pending(broker)
    broker.press("Ctrl+Shift+P", OPEN)
    broker.until(lambda: broker.window.inquiry.view)
    (deal,) = pending(broker)
    assert (deal.token, deal.received_at, deal.line) == (parked.token, parked.received_at, "")


@pytest.mark.parametrize(
    ("keys", "typed", "why"),
    [
        (0, "sigma off\r", "SIGMA09 has withdrawn"),
        (2, "10\r", "beyond ALPHA01's price"),
        (3, "200\r", "200 left"),
        (4, "sells\r", "ALPHA01 sells in the inquiry"),
    ],
)
def test_a_filled_ticket_shows_what_has_changed_in_its_inquiry_and_is_not_reviewed(broker, keys, typed, why):
    start(broker, f"{LINE} c-cross")
    quote(broker, "sigma 10/10.5 500 up")
    filled(broker, "Down", "Space")
    broker.press(OPEN, *["Shift+Tab"] * keys)
    broker.type(typed.strip())
    broker.press("Return")
    broker.until(lambda: why in words_on(broker.ticket))
    broker.press("Ctrl+L", "Alt+C", "Alt+O", "Ctrl+Return")
    assert broker.ticket.confirmation is None and len(broker.ticket.verdict.blocks) == 1


def test_a_deal_typed_afresh_is_asked_about_ends_its_inquiry_and_a_bust_brings_that_back(broker):
    start(broker, "KAPPA05 buys 200 OZCZ7 C0450")
    broker.enter_line(OTHER)
    broker.press("Alt+C", "Alt+O", "Ctrl+Return")
    broker.until(lambda: "Type same or new" in words_on(broker.front))
    broker.type("same")
    broker.press("Return")
    broker.until(lambda: broker.front is broker.ticket.confirmation)
    assert "who answered: same" in words_on(broker.front)
    broker.press("Alt+A", "Alt+S")
    broker.until(lambda: not broker.window.parking.deals)
    broker.simulator.bust()
    broker.until(lambda: "KAPPA05's order is no longer filled" in words_on(broker.window.notices))
    broker.until(lambda: any(line.pending for line in broker.window.board.table.lines))


def test_a_quote_typed_at_the_side_goes_to_the_box_and_its_alert_follows_the_dealers(broker):
    pane, notices = start(broker), broker.window.notices
    broker.press(*["Shift+Tab"] * 4)
    assert broker.focus is pane.interest.side
    quote(broker, "sigma 10/10.5 500 up")
    assert (pane.view.way, pane.interest.side.value()) == ("buy", "buy")
    broker.until(lambda: "10.5 offered by SIGMA09" in words_on(notices))
    quote(broker, "beta at 10")
    broker.until(lambda: "10 offered by BETA02" in words_on(notices))
    quote(broker, "beta off", new=False)
    quote(broker, "sigma off", new=False)
    broker.until(lambda: not notices.isVisible())


def test_a_whole_deal_or_a_new_inquiry_in_the_quotes_box_goes_where_it_belongs(broker):
    pane = start(broker)
    broker.type("KAPPA05 sells 100 OZCZ7 C0450")
    broker.press(OPEN)
    broker.until(lambda: pane.view and pane.view.interest.customer == "KAPPA05")
    QApplication.clipboard().setText(OTHER)
    broker.press("Ctrl+V")
    assert (broker.focus, broker.focus.text(), pane.box.text()) == (broker.ticket.quick_line, OTHER, "")


@pytest.mark.parametrize("keys", [["Ctrl+L"], ["Shift+F6"], [OPEN]])
def test_a_venue_with_no_instrument_list_takes_an_inquiry_in_a_typed_symbol(open_window, keys):
    broker = open_window("fix44", cme_rules=False)
    broker.press(*keys)
    broker.type("ALPHA01 buys 100 ABC at 10")
    broker.press(OPEN)
    broker.until(lambda: broker.window.inquiry.view)
    broker.press("Alt+C")
    broker.until(lambda: broker.window.inquiry.view.inquiry.consent)
    broker.type("sigma 9/10 100 up")
    broker.press(OPEN, "Escape")
    assert len(pending(broker)) == 1
    quote(broker, "sigma 9/10 100 up")
    ticket = filled(broker, "Down", "Space")
    assert (ticket.instrument, ticket.price, ticket.sell.account) == ("ABC", "10", "SIGMA09")
