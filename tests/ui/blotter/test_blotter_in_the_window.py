from collections import Counter

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from tests.support.windows import open_window  # noqa: F401 (a fixture)


def test_the_blotters_keys_work_from_the_ticket_and_nothing_shifts_it(open_window):  # noqa: F811
    broker = open_window()
    window = broker.window
    keys = Counter(key.toString() for action in window.findChildren(QAction) for key in action.shortcuts())
    assert [key for key, uses in keys.items() if uses > 1] == []
    place = broker.ticket.geometry()

    broker.type_cross(protocol="R")
    row_id = broker.send()
    broker.until(window.timelines.abort_action.isEnabled)
    broker.ticket.focus_on("price")
    broker.press("F9")
    assert broker.finished(row_id).buy.state == "not-sent"

    broker.simulator.practise("reject")
    broker.ticket.focus_on("instrument")
    broker.type_cross(quantity="77")
    broker.finished(broker.send())
    broker.until(window.blotter.attention.isVisible)
    broker.press("F8")
    broker.until(lambda: broker.front is not window)
    broker.press("Return")
    broker.until(lambda: broker.front is window)
    assert QApplication.clipboard().text().startswith("Nothing done on your order to sell 77 ")
    broker.press("Ctrl+R")
    assert broker.field("quantity").text() == "77"
    assert broker.ticket.geometry() == place
