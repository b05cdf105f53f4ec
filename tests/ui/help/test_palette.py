"""Finding an action by its words."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from crossticket_ui.help.matching import matching
from crossticket_ui.help.menu_items import menu_items
from crossticket_ui.help.palette import Palette
from crossticket_ui.theme import theme


def look_for(broker, words):
    broker.press("Ctrl+K")
    broker.type(words)
    assert isinstance(broker.front, Palette)
    return broker.front


def test_every_action_is_found_by_its_name_and_by_its_key(open_window):
    window = open_window(embedded=True).window
    items = menu_items(window)
    with_keys = {
        action for action in window.findChildren(QAction) if action.shortcuts() and action.isVisible()
    }
    assert with_keys <= {item.action for item in items}
    for item in items:
        assert item in matching(items, item.name)
        for key in item.keys:
            assert matching(items, key)[0] is item


def test_the_trades_other_words_find_it_first(broker):
    items = menu_items(broker.window)
    for words, key in {
        "amend": "F2", "pull": "F12", "cancel": "F12", "pull all": "Shift+F12", "RFQ": "Ctrl+U",
        "undo": "Alt+Z", "send": "Ctrl+Enter", "seller recap": "F8", "night mode": "Ctrl+Shift+D",
        "shortcuts": "F1", "stop": "F9", "flip the sides": "Alt+W", "story": "Ctrl+H",
    }.items():  # fmt: skip
        assert matching(items, words)[0].keys[:1] == [key], words
    assert matching(items, "zebra") == matching(items, "(*") == []


def test_enter_runs_the_menus_own_action_once(broker):
    runs = []
    broker.action("View", "Dark theme").triggered.connect(lambda: runs.append("run"))
    palette = look_for(broker, "dark")
    assert palette.list.currentItem().text(2) == "Ctrl+Shift+D"
    broker.hold("Return")
    broker.until(lambda: theme.name == "dark")
    assert (len(runs), broker.front) == (1, broker.window)


def test_the_arrows_choose_and_a_stray_enter_does_nothing(broker):
    palette = look_for(broker, "")
    broker.press("Return")
    assert broker.front is palette
    broker.type("attest")
    broker.press("Down", "Return")
    broker.until(lambda: broker.ticket.draft.get("different_owners"))
    assert not broker.ticket.draft.get("consent")


def test_a_disabled_action_is_shown_and_neither_it_nor_its_neighbour_runs(broker):
    runs = []
    for item in menu_items(broker.window):
        if item.menu == "Blotter":
            item.action.triggered.connect(lambda: runs.append("run"))
    palette = look_for(broker, "cancel")
    broker.press("Return")
    assert "cannot be done now" in palette.note.text()
    assert (broker.front, runs) == (palette, [])


def test_enter_held_on_send_stops_at_the_confirmation(broker):
    broker.type_cross()
    look_for(broker, "send")
    broker.hold("Return")
    broker.until(lambda: broker.ticket.confirmation)
    broker.hold("Return")
    QApplication.processEvents()
    assert not broker.desk.rows()
    assert broker.finished(broker.send()).orders["buy"].filled == 500
