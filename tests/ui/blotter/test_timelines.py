"""Against a real desk and simulator."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.blotters import click
from tests.support.desks import DAIRY, ES_FUTURE, skip

CORN = {"protocol": "r-cross"}


def waiting(stage, **ticket):
    row_id = stage.submit(**ticket)
    stage.until(lambda: (card := stage.timelines.card(row_id)) and card.track.steps[1].progress == "now")
    return row_id, stage.timelines.card(row_id)


def held(stage):
    row_id, card = waiting(stage, **ES_FUTURE)
    stage.simulator.seed("ESZ7", "sell", 5, "690000")
    stage.until(card.why.isVisible)
    return row_id, card


def test_a_cross_counts_down_and_fills_while_the_broker_types_the_next(live):
    assert not live.timelines.timer.isActive()
    assert live.timelines.isHidden()
    place = live.typing.geometry()
    row_id, card = waiting(live, **DAIRY)
    assert [step.name for step in card.track.steps] == ["RFQ", "Wait", "Window", "Cross", "Fills"]
    countdown = card.track.steps[1].figure
    live.until(lambda: card.track.steps[1].figure != countdown)
    QTest.keyClicks(QApplication.focusWidget(), "OZC")
    skip(live.desk, 5)
    live.until(lambda: card.track.steps[-1].figure == "25 / 25")
    assert card.buttons["abort"].isHidden()
    assert (live.typing.text(), live.typing.geometry()) == ("OZC", place)
    live.reaches(row_id, "Filled")
    skip(live.desk, 5)
    live.until(live.timelines.isHidden)


def test_each_abort_stops_its_own_cross_and_no_card_moves(live):
    (dairy, first), (corn, second) = waiting(live, **DAIRY), waiting(live, **CORN)
    assert (first.buttons["abort"].text(), second.buttons["abort"].text()) == ("Abort", "Abort F9")
    place = second.geometry()
    click(first.buttons["abort"])
    live.reaches(dairy, "Not sent")
    live.until(first.isHidden)
    assert (second.geometry(), live.text(corn, "state")) == (place, "○ Waiting")
    assert QApplication.focusWidget() is live.typing

    live.press("F9")
    live.reaches(corn, "Not sent")
    live.until(lambda: not live.timelines.timer.isActive())
    assert not live.timelines.abort_action.isEnabled()
    assert (live.simulator.record(), live.notices) == ([], [])


def test_aborting_a_g_cross_offers_to_cancel_its_first_order(live):
    row_id, _ = waiting(live, **ES_FUTURE)
    live.press("F9")
    assert "Buyer ALPHA01: 0 of 20, working" in live.dialog().text()
    live.answer("Cancel it")
    live.reaches(row_id, "Cancelled")
    assert [(order.way, order.state) for order in live.simulator.record()] == [("buy", "cancelled")]


def test_a_held_g_cross_says_why_and_goes_on_only_when_the_broker_says_so(live):
    row_id, card = held(live)
    assert "The market traded 5" in card.why.text()
    assert not live.timelines.timer.isActive()
    assert QApplication.focusWidget() is live.typing
    skip(live.desk, 5)
    click(card.buttons["release"])
    assert len(live.simulator.record()) == 1
    live.confirm()
    live.until(lambda: live.text(row_id, "outcome") == "Seller 15 of 20, rest eliminated")


def test_the_broker_is_prompted_to_cancel_the_rest_of_the_first_order(live):
    row_id, card = waiting(live, **ES_FUTURE)
    live.simulator.seed("ESZ7", "buy", 8, "690025")  # A better bid takes part of the second order.
    skip(live.desk, 5)
    live.until(card.buttons["cancel"].isVisible)
    assert card.why.text().startswith("8 of the buy order still rest")
    assert QApplication.focusWidget() is live.typing
    click(card.buttons["cancel"])
    live.until(lambda: live.text(row_id, "outcome") == "Buyer 12 of 20, rest cancelled")
    live.until(lambda: "Buyer ALPHA01 is 8 short" in live.panel.attention.detail.text())
