"""From the keyboard to the exchange's own record, over TCP."""

from decimal import Decimal

import pytest
from PySide6.QtWidgets import QApplication

from tests.support.desks import skip
from tests.support.windows import words_on

DAIRY = {"instrument": "DCZ7 C1800", "quantity": "25", "price": "0.45", "sell": "GAMMA03"}


def traded(broker):
    return [(order.way, order.account, order.filled) for order in broker.simulator.record()]


def blotter_text(broker):
    model = broker.window.blotter.view.model()
    cells = ((row, column) for row in range(model.rowCount()) for column in range(model.columnCount()))
    return " | ".join(str(model.index(*cell).data()) for cell in cells)


@pytest.fixture
def quick_clicks(qapp):
    """The confirmation ignores clicks for as long as a double click may last."""
    usual = qapp.doubleClickInterval()
    yield qapp.setDoubleClickInterval
    qapp.setDoubleClickInterval(usual)


def test_a_c_cross_takes_at_most_45_presses_and_its_repeat_at_most_15(broker):
    broker.type_cross("c")
    row = broker.finished(broker.send())
    assert broker.presses <= 45
    assert (row.deal.cross_type, row.deal.price) == (21, Decimal("12.5"))
    assert traded(broker) == [("buy", "ALPHA01", 500), ("sell", "BETA02", 500)]
    broker.until(lambda: "Filled" in blotter_text(broker))

    broker.presses = 0
    broker.press("Ctrl+R")
    broker.type("12'5")
    broker.press("Alt+C", "Alt+O")
    again = broker.finished(broker.send())
    assert broker.presses <= 15
    assert again.deal.price == Decimal("12.625")
    assert traded(broker)[2:] == [("buy", "ALPHA01", 500), ("sell", "BETA02", 500)]


def test_an_r_cross_waits_while_the_next_is_typed_and_then_fills(broker):
    broker.type_cross("r", **DAIRY)
    assert "An RFQ goes now" in words_on(broker.review())
    row_id = broker.send()
    broker.until(lambda: broker.window.timelines.card(row_id))
    assert broker.focus is broker.field("instrument")
    broker.type("DCZ7 C1800\t")
    assert "one cross at a time" in broker.ticket.form.deal.note.text()
    broker.skip_wait(row_id)
    assert broker.finished(row_id).deal.cross_type == 20
    assert traded(broker) == [("buy", "ALPHA01", 25), ("sell", "GAMMA03", 25)]
    broker.until(lambda: "one cross at a time" not in broker.ticket.form.deal.note.text())


def test_abort_works_while_the_next_confirmation_is_open(broker):
    broker.type_cross(instrument="OZCZ7 C0450", protocol="r")
    row_id = broker.send()
    broker.until(broker.window.timelines.abort_action.isEnabled)
    broker.type_cross(**DAIRY)
    dialog = broker.review()
    broker.press("F9")
    assert broker.finished(row_id).buy.state == "not-sent"
    assert broker.ticket.confirmation is dialog


def test_a_reopened_demo_shows_its_rows_and_crosses_again(open_window):
    broker = open_window(embedded=True)
    with broker.simulator.front():
        broker.simulator.settings.pre_cross = 0.05
    broker.type_cross()
    broker.finished(broker.send())
    broker.reopen()
    broker.until(lambda: "OZCZ7 C0450" in blotter_text(broker) and "Filled" in blotter_text(broker))
    assert broker.field("instrument").text() == ""
    broker.type_cross(**DAIRY)
    row_id = broker.send()
    broker.skip_wait(row_id)
    assert [order.filled for order in broker.finished(row_id).orders.values()] == [25, 25]


def test_a_g_cross_asks_who_began_the_talks_and_asks_again_for_the_next(broker):
    broker.type_cross("g", instrument="ESZ7", quantity="20", price="6900.25")
    broker.press("Ctrl+Return")
    assert broker.ticket.confirmation is None
    assert broker.focus is broker.field("initiator")
    assert "Who began the talks?" in broker.ticket.form.terms.note.text()
    broker.type("b")
    ticket = broker.ticket.draft.ticket()
    assert (ticket.initiator, broker.ticket.verdict.ok, broker.ticket.verdict.warnings) == ("buy", True, ())
    broker.ticket.templates.chosen.emit(ticket)
    assert broker.field("initiator").value() == ""
    assert "no-initiator" in [problem.code for problem in broker.ticket.verdict.blocks]


def test_an_es_future_is_g_crossed_with_the_seller_first(broker):
    broker.type_cross(instrument="ESZ7", quantity="20", price="6900.25")
    assert "Choose G-Cross" in broker.ticket.form.terms.note.text()
    assert "initiator" not in broker.ticket.form.cells()
    broker.type("g\ts")
    row_id = broker.send()
    broker.skip_wait(row_id)
    broker.finished(row_id)
    assert traded(broker) == [("sell", "BETA02", 20), ("buy", "ALPHA01", 20)]


def test_a_single_order_needs_no_attestation_and_keeps_its_customer_across_sides(broker):
    broker.press("Ctrl+2")
    broker.type("OZCZ7 C0450\t10\t14'0\t\tALPHA01")
    broker.press("Shift+Backtab")
    broker.type("s\t\t\tg")
    assert broker.field("sell.account").text() == "ALPHA01"
    assert not broker.ticket.form.sides["buy"].isVisible()
    assert not broker.ticket.footer.boxes["consent"].isVisible()
    assert "Sell 10 Corn Dec27 450 call at 14'0" in words_on(broker.review())
    row_id = broker.send()
    broker.until(lambda: broker.desk.row(row_id).sell.state == "working")
    assert broker.desk.row(row_id).deal.time_in_force == "gtc"
    assert traded(broker) == [("sell", "ALPHA01", 0)]


def test_a_held_enter_never_sends_and_a_held_alt_s_sends_once(broker):
    broker.type_cross()
    broker.hold("Ctrl+Return")
    dialog = broker.ticket.confirmation
    sent = []
    dialog.confirmed.connect(lambda: sent.append(1))
    for _ in range(4):  # Wherever Tab leaves the focus.
        for chord in ("Return", "Enter", "Ctrl+Return", "S"):
            broker.hold(chord, 2)
        broker.press("Tab")
        assert broker.focus is not dialog.send
    assert (sent, broker.ticket.confirmation) == ([], dialog)
    broker.hold("Alt+S")
    broker.until(lambda: broker.desk.rows() and not broker.ticket.confirmation)
    broker.finished(broker.desk.rows()[0].id)
    assert (sent, len(traded(broker))) == ([1], 2)


def test_a_double_click_on_send_sends_one_cross(broker, quick_clicks):
    broker.type_cross()
    broker.double_click(broker.ticket.footer.review)
    assert len(broker.ticket.findChildren(type(broker.ticket.confirmation))) == 1
    dialog, sent = broker.ticket.confirmation, []
    dialog.confirmed.connect(lambda: sent.append(1))
    quick_clicks(3_600_000)
    broker.click(dialog.send)  # The second half of a double click, landing on the new dialog.
    assert sent == []
    quick_clicks(0)
    broker.double_click(dialog.send)
    broker.until(broker.desk.rows)
    broker.finished(broker.desk.rows()[0].id)
    assert (sent, len(traded(broker))) == ([1], 2)


def test_a_draft_has_one_token_so_the_desk_takes_it_once(broker):
    broker.type_cross()
    draft = broker.ticket.draft
    token = draft.token
    broker.finished(broker.desk.submit(draft.ticket(), token).result(20))
    dialog = broker.review()
    broker.press("Alt+A", "Alt+S")
    broker.until(lambda: "already been sent" in words_on(dialog))
    assert not dialog.send.isEnabled()
    assert len(traded(broker)) == 2
    broker.press("Esc", "Ctrl+N")
    assert draft.token != token


def test_the_confirmation_says_the_trade_and_previews_its_messages(broker):
    broker.type_cross()
    broker.enter("buy.remainder", "k")
    told = words_on(broker.review())
    for words in (
        "SIMULATOR",
        "C-Cross 500 Corn Dec27 450 call at 12'4 (12.5)",
        "OZCZ7 C0450",
        "buys 500",
        "sells 500",
        "OPER1",
    ):
        assert words in told
    assert told.index("keeps working") < told.index("BETA02") < told.index("is eliminated")
    broker.press("Alt+P")
    assert broker.front.messages.topLevelItemCount() == 3
    broker.press("Esc", "Esc")
    assert broker.front is broker.window
    assert (broker.field("price").text(), traded(broker)) == ("12'4", [])


def test_warnings_take_one_acknowledgement_and_are_recorded(broker):
    broker.type_cross(buy="00417", price="40'0")
    dialog = broker.review()
    assert "no consent date" in words_on(dialog)
    assert "far from its value" in words_on(dialog)
    broker.press("Alt+S")
    assert not dialog.send.isEnabled()
    assert not broker.desk.rows()
    warnings = broker.desk.row(broker.send()).deal.warnings
    assert {warning.code for warning in warnings} == {"no-consent-date", "far-from-settlement"}


def test_an_identical_cross_with_no_known_outcome_needs_insisting(broker):
    broker.simulator.go_silent(deaf=True)
    broker.type_cross()
    first = broker.send()
    broker.until(lambda: broker.desk.row(first).sent_at)
    skip(broker.desk, 11)
    broker.until(lambda: broker.desk.row(first).unknown)
    broker.type_cross()
    dialog = broker.review()
    assert f"({first}) has no known outcome" in words_on(dialog)
    broker.press("Alt+A", "Alt+S")
    assert not dialog.send.isEnabled()
    broker.press("Alt+I", "Alt+S")
    broker.until(lambda: len(broker.desk.rows()) == 2)


def test_send_is_disabled_with_the_reason_while_the_link_is_down(broker):
    broker.type_cross()
    dialog = broker.review()
    broker.simulator.go_down()
    broker.until(lambda: "Cannot send while" in words_on(dialog))
    broker.press("Alt+S", "Esc", "Ctrl+Return")
    assert broker.ticket.confirmation is None
    assert not broker.ticket.footer.review.isEnabled()
    assert "Cannot send while" in broker.ticket.footer.news.text()
    assert broker.window.link_banner.isVisible()

    broker.simulator.behave()
    broker.click(broker.window.link_banner.reconnect)
    broker.until(broker.ticket.footer.review.isEnabled)
    QApplication.processEvents()
    assert not broker.window.link_banner.isVisible()
    assert (broker.desk.rows(), traded(broker)) == ((), [])
