"""A lost fill in the demo, from the Practice menu to the recap, with real keys."""

from crossticket.model.orders.actions import adoptable
from crossticket.model.times import SECOND
from crossticket_ui.blotter.table.columns import COLUMNS, PLACE
from tests.support.windows import words_on


def demo(open_window):
    broker = open_window(embedded=True)
    with broker.simulator.front():
        broker.simulator.settings.pre_cross = 0.05
    return comparing(broker)


def comparing(broker):
    broker.desk.reconciler.grace = SECOND // 2
    broker.desk.start_drop_copy()
    broker.until(lambda: broker.window.drop_copy_badge.text() == "Drop Copy: live")
    return broker


def outcome_of(broker, row_id):
    return COLUMNS[PLACE["outcome"]].deal(broker.desk.row(row_id))


def test_a_lost_fill_is_a_break_that_the_broker_adopts(open_window):
    broker = demo(open_window)
    strip = broker.window.blotter.attention
    broker.action("Practice", "Lose the next fill").trigger()
    broker.until(lambda: "will be lost" in words_on(broker.window))
    broker.type_cross()
    row_id = broker.send()
    broker.until(lambda: adoptable(broker.desk.row(row_id)) and "Drop Copy break" in strip.headline.text())
    assert "that our session did not report" in strip.detail.text()

    broker.press("Ctrl+F5")
    assert "Fill: 500 at 12'4" in words_on(broker.front)
    broker.press("Esc")
    assert adoptable(broker.desk.row(row_id))
    broker.press("Ctrl+F5", "Alt+A")
    broker.until(lambda: broker.front is broker.window and not strip.isVisible())
    row = broker.finished(row_id)
    assert row.buy.filled == row.sell.filled == 500 and not row.in_doubt
    assert outcome_of(broker, row_id) == "Both sides 500 filled (adopted from Drop Copy)"

    # The next run has a new simulator, which knows nothing of this one's trades.
    broker.reopen()
    with broker.simulator.front():
        broker.simulator.settings.pre_cross = 0.05
    comparing(broker).type_cross(quantity="20")
    second = broker.send()
    broker.until(lambda: outcome_of(broker, second) == "Matched")
    assert not broker.desk.row(row_id).alerts

    broker.simulator.go_down(on="copy")
    broker.until(lambda: broker.window.drop_copy_badge.text() == "▲ Drop Copy down")


def test_swapped_accounts_block_the_ticket_until_the_broker_records_a_decision(open_window):
    broker = demo(open_window)
    broker.simulator.answer_wrongly("swapped-accounts", on="copy")
    broker.type_cross()
    row_id = broker.send()
    broker.until(lambda: len(broker.desk.row(row_id).breaks) == 2)
    broker.type_cross(quantity="20")
    broker.press("Ctrl+Return")
    assert not broker.ticket.confirmation and "on-demand crosses are stopped" in words_on(broker.ticket)

    broker.press("Ctrl+Shift+F5", "Return")
    broker.until(lambda: "Write a note" in words_on(broker.front))
    broker.type("The GCC has mended it")
    broker.press("Return")
    broker.until(lambda: broker.front is broker.window and not broker.desk.row(row_id).swapped)
    assert broker.review()
