"""What the window says of a deal at two prices, a reject and a forgotten order, and the keys that follow."""

from PySide6.QtWidgets import QApplication

from crossticket.model.ticket import Ticket, TypedSide
from crossticket_ui.blotter.table.columns import COLUMNS, PLACE
from crossticket_ui.ticket.confirmation import ConfirmationDialog
from tests.support.rows import Script
from tests.support.windows import broker, open_window  # noqa: F401 (fixtures)

OUTCOME = COLUMNS[PLACE["outcome"]]


def test_a_deal_at_two_prices_from_its_ticket_to_its_recap(broker):  # noqa: F811
    broker.ticket.fill(
        Ticket(
            instrument="OZCZ7 C0450",
            price="12'4",
            quantity="400",
            buy=TypedSide(account="ALPHA01"),
            sell=TypedSide(account="BETA02", quantity="200"),
            more_sell=(TypedSide(account="GAMMA03", quantity="200", price="12'6"),),
        )
    )
    broker.press("Alt+C", "Alt+O")
    card = broker.ticket.form.sides["sell"]
    assert card.price.isVisible() and card.price.text() == "12'4"
    (second,) = card.later
    broker.until(lambda: second.customer.width() > card.width() / 2)
    broker.review()
    broker.until(broker.ticket.confirmation.send.isEnabled)
    broker.press("Alt+S")
    broker.until(lambda: sum(order.filled for order in broker.simulator.record()) == 800)
    broker.until(lambda: not any(row.is_open for row in broker.desk.rows()))
    blotter = broker.window.blotter
    broker.window.panes.show_board()
    assert not blotter.isVisible()
    broker.press("F7", "Return")
    assert (
        QApplication.clipboard()
        .text()
        .startswith(
            "You bought 400 CZ7 450 call at an average of 12'5 (200 at 12'4, 200 at 12'6) for ALPHA01."
        )
    )
    (line,) = blotter.view.tree.lines
    assert line.cell(COLUMNS[PLACE["average"]])[0] == "12'5"
    assert blotter.view.tree.listing.count_words() == "1 deal"
    broker.window.panes.show_board()
    broker.press("Ctrl+R")
    assert blotter.toolbar.said.text().startswith("Press again for cross 2 of 2: 200 ")


def test_enter_reviews_a_change_and_a_restarted_demo_says_why_the_order_ended(open_window):  # noqa: F811
    demo = open_window(embedded=True)
    demo.type_cross(price="11'0", quantity="50")
    demo.press("Ctrl+2")
    row_id = demo.send()
    demo.until(lambda: demo.desk.row(row_id).buy.state == "working")
    demo.window.blotter.reveal(row_id)
    demo.press("F2")
    demo.type("11'1")
    demo.press("Return")
    assert isinstance(demo.front, ConfirmationDialog)
    demo.press("Return", "Esc", "Esc")
    assert demo.desk.row(row_id).buy.price == 11
    demo.reopen()
    demo.until(lambda: demo.window.blotter.view.tree.lines)
    assert (
        "cancelled: The built-in simulator was restarted"
        in (demo.window.blotter.view.tree.lines[0].cell(OUTCOME)[0])
    )


def test_a_reason_given_beneath_the_deal_is_not_also_on_its_line(fed):
    fed.feed(Script().rejected("Refused for a reason that takes many words to give. " * 4).row)
    (line,) = fed.tree.lines
    assert line.spilled and line.is_given_beneath(OUTCOME)
    fed.view.collapse(fed.index("1000", "new"))
    assert not line.is_given_beneath(OUTCOME)
