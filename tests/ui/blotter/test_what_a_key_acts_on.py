"""Safety rule 12: a key acts on what is in view, a second press on nothing else, and no line jumps."""

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QDialog

from crossticket.desk.updates import Notice, Update
from crossticket.model import events
from crossticket_ui.blotter.actions import ROW_ACTIONS
from tests.support.blotters import STATUS, a_second_passes
from tests.support.desks import DAIRY, PATIENCE, make_ticket
from tests.support.rows import Script, many_rows
from tests.support.windows import open_window  # noqa: F401 (a fixture)

KEYS = [spec.key for spec in ROW_ACTIONS if spec.key]


def nothing_done(stage):
    return not stage.tickets and not any(one.isVisible() for one in stage.findChildren(QDialog))


def test_after_a_reject_repeat_takes_that_deal_and_not_an_old_selection(fed):
    fed.feed(Script("1").accepted().row, *many_rows(40))
    fed.view.choose("1")
    fed.feed(Script("20000", start=many_rows(1, 99)[0].submitted_at, quantity=77).rejected("No.").row)
    assert fed.view.chosen() is None and not fed.panel.action["cancel"].isEnabled()
    fed.press("Ctrl+R")
    assert [ticket.quantity for ticket in fed.tickets] == ["77"]


def test_no_key_acts_on_a_selection_that_is_scrolled_away(fed):
    fed.feed(Script("1", start=1, quantity=900).accepted().fill("buy", 7).row, *many_rows(40))
    fed.view.choose("1")
    for key in KEYS:
        fed.view.scrollToTop()
        fed.press(key)
        assert nothing_done(fed), key
    assert fed.toolbar.said.text() == "Press again for 900 CZ7 450 call at 12'4, ALPHA01 / BETA02."
    assert fed.toolbar.in_full.isVisible()
    fed.press("Ctrl+R")
    assert [ticket.quantity for ticket in fed.tickets] == ["900"]


@pytest.mark.parametrize("hider", ["filter", "search", "scroll"])
def test_no_key_falls_back_on_a_latest_deal_that_is_out_of_view(fed, hider):
    fed.feed(Script("1").uneven().row, *many_rows(40))
    for key in KEYS:
        {
            "filter": lambda: fed.toolbar.filter.set_value("uneven"),
            "search": lambda: fed.toolbar.search.setText("eliminated"),
            "scroll": fed.view.scrollToBottom,
        }[hider]()
        fed.settle()
        fed.press(key)
        assert nothing_done(fed), key


def test_from_another_tab_a_key_first_shows_the_deal(open_window):  # noqa: F811
    broker = open_window()
    window = broker.window
    window.resize(1366, 730)
    broker.finished(broker.desk.submit(make_ticket(quantity="77"), "token").result(PATIENCE))
    broker.settle()
    window.panes.show_board()
    broker.press("Ctrl+R")
    assert window.blotter.isVisible() and broker.field("quantity").text() == ""
    broker.press("Ctrl+R")
    assert broker.field("quantity").text() == "77"


def test_a_second_f9_only_names_the_other_cross(live, monkeypatch):
    a_second_passes(monkeypatch)
    first, second = live.submit(**DAIRY), live.submit(protocol="r-cross")
    live.until(lambda: live.timelines.card(first) and live.timelines.card(second))
    live.press("F9")
    live.press("F9")
    assert live.toolbar.said.text().startswith("Still waiting: 25 ")
    live.reaches(second, "Not sent")
    live.press("F9")
    live.settle()
    assert live.desk.row(first).waiting and nothing_done(live)
    assert live.timelines.card(first).market.text() == "This one was not aborted. F9 again aborts it."
    a_second_passes(monkeypatch)
    live.press("F9")
    live.reaches(first, "Not sent")
    live.until(lambda: live.toolbar.said.text().startswith("Aborted: 25 "))


def test_a_second_mark_as_seen_leaves_the_next_alert(live, monkeypatch):
    a_second_passes(monkeypatch)
    ids = []
    for quantity in ("11", "22"):
        live.simulator.practise("reject")
        ids.append(live.reaches(live.submit(quantity=quantity), "Rejected"))
    live.press("Ctrl+M")
    live.until(lambda: live.panel.attention.row_id == ids[0])
    live.press("Ctrl+M")
    live.settle()
    assert live.desk.row(ids[0]).unseen and live.toolbar.said.text().startswith("Not marked as seen yet: 11 ")
    a_second_passes(monkeypatch)
    live.press("Ctrl+M")
    live.until(live.panel.attention.isHidden)


@pytest.mark.parametrize("ending", ["leaves", "rests"])
def test_no_line_moves_under_a_mouse_in_use(fed, ending):
    above = Script("2").accepted()
    fed.feed(Script("1").filled().row, above.row)
    view, spot = fed.view, fed.view.visualRect(fed.index("1")).center()
    view.aiming.setInterval(PATIENCE * 1000)
    held = Qt.MouseButton.NoButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(
        view.viewport(), QMouseEvent(QEvent.Type.MouseMove, QPointF(spot), QPointF(spot), *held)
    )
    news = (
        above.fill("buy", 500).fill("sell", 250).report("sell", "eliminated").row,
        Script("3").rejected("No.").row,
    )
    fed.bridge.updated.emit(Update(STATUS, news))
    fed.qtbot.waitUntil(lambda: fed.toolbar.said.text() == "3 deals. More show when the mouse rests")
    assert fed.tree.line(view.indexAt(spot)).row.id == "1"
    assert fed.tree.lines[0].row is above.row and fed.panel.attention.isVisible()
    if ending == "leaves":
        QApplication.sendEvent(view.viewport(), QEvent(QEvent.Type.Leave))
    else:
        view.aiming.start(0)
    fed.until(lambda: fed.listed() == ["3", "2", "1"] and view.isExpanded(fed.index("2", "new")))


@pytest.mark.parametrize("size", [(1366, 730), (1920, 1040)])
def test_cards_alerts_and_notices_leave_the_list_where_it_is(open_window, size):  # noqa: F811
    broker = open_window()
    window = broker.window
    window.resize(*size)
    window.panes.show_blotter()
    broker.settle()
    place = window.blotter.view.mapTo(window, QPoint())
    held = Script("1").then(events.Held("The cross before was rejected."))
    broker.bridge.updated.emit(Update(broker.desk.status, (held.row, Script("2").rejected("No.").row)))
    window.notices.add([Notice("The key expires soon.")])
    broker.until(lambda: window.timelines.isVisible() and window.blotter.attention.isVisible())
    broker.settle()
    assert window.blotter.view.mapTo(window, QPoint()) == place
