"""Deals from the first key to the blotter's last line, through the main window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from crossticket_ui.blotter.table.columns import PLACE
from tests.support.desks import skip
from tests.support.windows import words_on


def cells(broker, column):
    """One column of the lines that are open in the blotter, from the top."""
    view, found = broker.window.blotter.view, []
    index = view.tree.index(0, 0)
    while index.isValid():
        found.append(index.siblingAtColumn(PLACE[column]).data())
        index = view.indexBelow(index)
    return found


def close_dialog(broker, chord):
    dialog = broker.front
    assert dialog is not broker.window
    broker.press(chord)
    broker.until(lambda: broker.front is broker.window)


def cross_the_strategy_and_open_its_sides(broker, price):
    close_dialog(broker, "Ctrl+Return")
    broker.type(f"100\t{price}\tALPHA01\tBETA02\t")
    broker.press("Alt+C", "Alt+O")
    row = broker.finished(broker.send())
    assert row.deal.instrument.source == "defined"
    broker.until(lambda: cells(broker, "state") == ["✓ Filled"])
    broker.press("F6", "Right")
    broker.until(lambda: cells(broker, "deal").count("Leg fill") == 4)
    lines = zip(cells(broker, "deal"), cells(broker, "outcome"), strict=True)
    return [words for name, words in lines if name == "Leg fill"]


def test_a_corn_call_spread_is_defined_crossed_and_shown_with_its_leg_fills(broker):
    broker.press("Ctrl+G")
    broker.type("corn dec27 425 call\t\t\t475\t")
    legs = cross_the_strategy_and_open_its_sides(broker, "15'0")
    assert [leg.partition(" at ")[0] for leg in legs] == [
        "buy 100 OZCZ7 C0425",
        "sell 100 OZCZ7 C0475",
        "sell 100 OZCZ7 C0425",
        "buy 100 OZCZ7 C0475",
    ]


def test_a_delta_hedged_sofr_option_is_defined_crossed_and_shown_with_its_leg_fills(broker):
    broker.press("Ctrl+G")
    broker.type("sofr dec27 9650 call\t")
    broker.press("Alt+C")
    broker.until(lambda: broker.front.legs.cover.isVisible())
    broker.type("96.455\t0.35")
    assert cross_the_strategy_and_open_its_sides(broker, "22") == [
        "buy 100 SR3Z7 C9650 at 22",
        "sell 35 SR3Z7 at 96.455",
        "sell 100 SR3Z7 C9650 at 22",
        "buy 35 SR3Z7 at 96.455",
    ]
    view = broker.window.blotter.view
    symbol = view.fontMetrics().horizontalAdvance(cells(broker, "deal")[0])
    broker.until(lambda: view.columnWidth(PLACE["deal"]) > symbol + view.indentation())


def test_a_remainder_is_repriced_then_cancelled_at_its_new_price(broker):
    broker.simulator.practise("fill-unevenly")
    broker.type_cross()
    broker.enter("sell.remainder", "k")
    broker.send()
    broker.until(lambda: cells(broker, "outcome")[:1] == ["Seller 250 of 500, 250 working"])
    broker.press("F6", "F2", "Up", "Up", "Alt+R")
    broker.until(lambda: broker.front.windowTitle() == "Confirm")
    assert "Was 500 at 12'4 (12.5)\nBecomes 500 at 12'6 (12.75)" in words_on(broker.front)
    close_dialog(broker, "Alt+S")
    broker.until(lambda: cells(broker, "price") == ["12'4 / 12'6", "12'4", "12'6"])
    broker.press("F12")
    assert "Cancel what is left of Sell 500 CZ7 450 call at 12'6?" in words_on(broker.front)
    close_dialog(broker, "Alt+C")
    broker.until(lambda: cells(broker, "outcome")[0] == "Seller 250 of 500, rest cancelled")
    assert [order.state for order in broker.simulator.record()] == ["filled", "cancelled"]
    broker.press("F6")
    assert broker.focus is broker.field("instrument")


def test_a_change_to_a_wild_price_is_stopped_as_a_new_order_would(broker):
    broker.press("Ctrl+2")
    broker.type("OZCZ7 C0450\t5\t12'4\t\tALPHA01\t")
    broker.send()
    broker.until(lambda: cells(broker, "state")[:1] == ["○ Working"])
    broker.press("F6", "F2")
    broker.type("124")
    broker.press("Alt+R")
    broker.until(
        lambda: "124'0 is too far from its value" in words_on(broker.front) and broker.front.parent()
    )
    broker.type("124\r")  # Ten times its value is blocked, until it is typed again.
    broker.until(lambda: broker.front.windowTitle() == "Confirm")
    broker.press("Alt+S")
    assert "124'0 is too far from its value" in words_on(broker.front)
    assert not broker.front.send.isEnabled()
    broker.press("Alt+A")
    close_dialog(broker, "Alt+S")
    broker.until(lambda: cells(broker, "price")[0] == "124'0")


def test_the_ticket_is_a_cross_again_once_a_balance_has_been_worked(broker):
    broker.simulator.practise("fill-unevenly")
    broker.type_cross()
    broker.finished(broker.send())
    broker.until(broker.window.blotter.action["balance"].isEnabled)
    broker.press("Ctrl+B")
    assert broker.desk.row(broker.send()).deal.kind == "order"
    assert broker.ticket.kind.value() == "cross"
    broker.press("Ctrl+2", "Ctrl+N")
    assert broker.ticket.kind.value() == "order"


def test_an_unknown_cross_is_recorded_as_filled_from_the_ticket_and_no_fill_is_invented(broker):
    broker.simulator.go_silent(deaf=True)
    broker.type_cross()
    row_id = broker.send()
    broker.until(lambda: broker.desk.row(row_id).sent_at)
    skip(broker.desk, 11)
    broker.until(broker.window.blotter.attention.isVisible)
    broker.press("Ctrl+M")
    broker.until(lambda: not broker.desk.row(row_id).unseen)
    broker.press("Shift+F5", "End")
    broker.type("\tSam at the exchange: 500 at 12'4")
    close_dialog(broker, "Alt+R")
    broker.until(lambda: cells(broker, "state")[:3] == ["◐ Fills missing", "✓ Filled", "✓ Filled"])
    assert (cells(broker, "bought")[:3], cells(broker, "sold")[:3]) == (["?", "?", ""], ["?", "", "?"])
    assert cells(broker, "average")[:3] == ["?"] * 3
    broker.press("F7")
    close_dialog(broker, "Return")
    assert "NOT FINAL" in QApplication.clipboard().text()
    broker.press("Ctrl+Shift+C")
    broker.until(lambda: "no fill report for 500 of 500" in QApplication.clipboard().text())


@pytest.mark.parametrize(
    "chords",
    [("F12",), ("F2",), ("Ctrl+J",), ("Ctrl+H",), ("Ctrl+Q",), ("Ctrl+G",), ("Ctrl+Shift+A", "Alt+A")],
    ids=" ".join,
)
def test_a_waiting_cross_is_aborted_from_inside_any_dialog(broker, chords):
    broker.press("Ctrl+2")
    broker.type("OZCZ7 C0500\t5\t1'0\t\tALPHA01\t")
    resting = broker.send()
    broker.until(lambda: cells(broker, "state")[:1] == ["○ Working"])
    broker.press("F6", "Ctrl+1", "F6")
    broker.type_cross("R")
    row_id = broker.send()
    broker.until(broker.window.timelines.abort_action.isEnabled)
    broker.window.blotter.view.choose(resting)
    for chord in chords:
        behind = broker.focus.window()
        broker.press(chord)
        broker.until(lambda behind=behind: QApplication.activeWindow() not in (None, behind))
    dialog = QApplication.activeWindow()
    broker.qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_F9)
    assert broker.finished(row_id).buy.state == "not-sent"
    assert dialog.isVisible()
