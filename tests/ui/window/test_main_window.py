import time
from collections import Counter

import pytest
from PySide6.QtGui import QAction, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMenu

from crossticket.desk.updates import Notice, Update
from crossticket.files.config.places import data_folder
from crossticket.files.config.window_layout import load_layout
from crossticket.journal.journal import Journal
from crossticket_ui.accounts.importing import import_accounts
from crossticket_ui.theme import theme
from crossticket_ui.window.main_window import MainWindow
from tests.support.blotters import a_second_passes
from tests.support.clipping import settle
from tests.support.desks import PATIENCE, make_order
from tests.support.production import production
from tests.support.windows import words_on

COLLEAGUES = """
version = 1

[[operators]]
id = "OPER1"
location = "US,IL"

[[operators]]
id = "OPER2"
location = "GB"
name = "Ada"
"""


def test_the_header_says_where_who_and_whether_connected(open_window, set_clock):
    set_clock()
    test, live = open_window(), open_window(name="live", environment="production")
    for words in ("SIMULATOR", "Profile test", "Operator OPER1", "Connected"):
        assert words in words_on(test.window.header)
    assert "PRODUCTION" in words_on(live.window.header)
    assert "PRODUCTION" in live.window.windowTitle()
    grounds = [one.window.header.grab().toImage().pixelColor(2, 2) for one in (test, live)]
    assert grounds == [theme.colour("header"), theme.colour("live")]
    assert "&Practice" not in [action.text() for action in live.window.menuBar().actions()]


def test_every_shortcut_is_in_a_menu_and_has_one_meaning(open_window):
    window = open_window(embedded=True).window
    bar = window.menuBar().actions()
    menus = [menu for menu in window.findChildren(QMenu) if menu.menuAction() in bar]
    menus += [inner for menu in menus for inner in menu.findChildren(QMenu)]
    listed = {action for menu in menus for action in menu.actions()}
    with_keys = [action for action in window.findChildren(QAction) if action.shortcuts()]
    assert set(with_keys) <= listed
    assert not window.findChildren(QShortcut)
    keys = Counter(key.toString() for action in with_keys for key in action.shortcuts())
    keys.update(f"Alt+{action.text().partition('&')[2][0]}" for action in bar)
    assert {"Ctrl+L", "Alt+C", "Alt+O", "Ctrl+Return", "Ctrl+Enter"} <= set(keys)
    assert [key for key, count in keys.items() if count > 1] == []
    assert "Alt+S" not in keys


def test_the_user_guide_lists_every_shortcut(broker, pytestconfig):
    guide = (pytestconfig.rootpath / "docs/user-guide.md").read_text(encoding="utf-8")
    keys = {action.shortcut().toString() for action in broker.window.findChildren(QAction)} - {""}
    keys -= {f"Alt+{number}" for number in range(2, 9)}  # The guide says "Alt+1 to Alt+9".
    assert [key for key in keys if key.replace("Return", "Enter") not in guide] == []


def test_each_dialog_opens_from_its_menu_and_returns_at_once(broker):
    for path in (
        ("File", "Profiles"),
        ("File", "Accounts"),
        ("File", "Import accounts"),
        ("File", "Import instruments"),
        ("File", "Export"),
        ("Ticket", "Build a strategy"),
        ("Ticket", "Request a quote"),
        ("Help", "About"),
    ):
        broker.action(*path).trigger()
        assert isinstance(broker.front, QDialog), path
        broker.front.reject()
        assert broker.front is broker.window


@pytest.mark.parametrize(
    ("legs", "price", "sellers_leg"),
    [
        ("+1 OZCZ7 C0450 / -2 OZCZ7 C0500", "3'4", "Buys 200 × Corn Dec27 500 call"),
        (
            "+1 SR3Z7 C9650 / -SR3Z7 @ 96.455 delta 0.35",
            "22",
            "Buys 35 × SOFR Dec27 future (SR3Z7) at 96.455",
        ),
    ],
)
def test_a_strategy_is_defined_from_typed_legs_and_crossed(broker, legs, price, sellers_leg):
    broker.type(f"{legs}\t100\t{price}\tALPHA01\tBETA02\t")
    broker.press("Alt+C", "Alt+O")
    assert sellers_leg in words_on(broker.review())
    row_id = broker.send()
    assert broker.finished(row_id).deal.instrument.user_defined
    broker.until(lambda: sum(report.leg for _, report in broker.desk.row(row_id).sell.reports) >= 2)


def test_a_colleague_takes_over_with_nothing_attested(open_window, tmp_path):
    rules = tmp_path / "rules.toml"
    rules.write_text(COLLEAGUES, encoding="utf-8")
    broker = open_window(rules_file=str(rules))
    broker.type_cross()
    broker.action("Desk", "Switch operator", "OPER2").trigger()
    broker.until(lambda: "OPER2" in broker.window.header.operator.text())
    assert not any(box.isChecked() for box in broker.ticket.footer.boxes.values())
    broker.press("Alt+C", "Alt+O")
    assert broker.desk.row(broker.send()).deal.operator.id == "OPER2"


def test_the_practice_menu_picks_what_the_market_does(open_window):
    broker = open_window(embedded=True)
    broker.action("Practice", "Bust").trigger()
    broker.until(lambda: broker.front is not broker.window)  # There is no trade yet, and it says so.
    broker.press("Esc")
    broker.action("Practice", "Reject").trigger()
    broker.until(lambda: "will be rejected" in words_on(broker.ticket))
    broker.type_cross()
    assert broker.finished(broker.send()).buy.state == "rejected"


def test_notices_stay_until_dismissed_urgent_ones_first(broker, monkeypatch):
    a_second_passes(monkeypatch)
    notices = (Notice("The key expires soon."), Notice("Wrong account!", urgent=True))
    for _ in range(2):
        broker.bridge.updated.emit(Update(broker.desk.status, notices=notices))
    assert words_on(broker.window.notices) == "Wrong account!  (1 more)"
    broker.press("Ctrl+D", "Ctrl+D")
    assert words_on(broker.window.notices) == "The key expires soon."
    a_second_passes(monkeypatch)
    broker.press("Ctrl+D")
    assert not broker.window.notices.isVisible()


def test_quitting_asks_only_while_a_side_is_open(broker):
    broker.ticket.fill(make_order(price="11'0"))
    row_id = broker.send()
    broker.until(lambda: broker.desk.row(row_id).buy.state == "working")
    broker.type("DCZ7 C1800")
    broker.press("Ctrl+Q")
    assert "1 side is working" in words_on(broker.front)
    broker.press("Return")
    assert broker.window.isVisible()
    broker.press("Ctrl+Q", "Alt+Q")
    broker.until(lambda: not broker.window.isVisible())

    broker.reopen()
    assert broker.field("instrument").text() == "DCZ7 C1800"
    broker.desk.cancel(row_id)
    broker.finished(row_id)
    broker.press("Ctrl+Q")
    assert not broker.window.isVisible()


def test_the_layout_is_remembered_and_a_damaged_file_is_passed_over(broker):
    down = broker.window.splitters["down"]
    down.moveSplitter(300, 1)
    broker.press("Ctrl+Shift+D")
    assert theme.name == "dark"
    broker.reopen()
    assert load_layout().theme == "dark"
    assert broker.window.splitters["down"].sizes()[0] == 300

    broker.stop()
    (data_folder() / "window.json").write_text('{"geometry": 7, "blotter', encoding="utf-8")
    broker.start()
    assert broker.window.splitters["down"].sizes()[0] > 300


@pytest.mark.parametrize("blocked", [False, True], ids=["modal dialog", "blocked thread"])
def test_heartbeats_go_out_and_fills_are_journalled_whatever_the_window_does(open_window, blocked):
    broker = open_window(options={"keep_alive": 0.4})
    broker.ticket.fill(make_order(price="12'3"))
    row_id = broker.send()
    broker.until(lambda: broker.desk.row(row_id).buy.state == "working")
    broker.action("Help", "About").trigger()
    with Journal(broker.workspace.journal_path) as journal:
        before = len(list(journal.records(None, None)))

        def heard():
            messages = [record for record in list(journal.records(None, None))[before:] if record.is_message]
            names = [(one.kind, broker.workspace.transport.describe(one.body).name) for one in messages]
            beats = sum(kind == "out" and "Sequence" in name for kind, name in names)
            return beats >= 2 and any(kind == "in" and "Trade" in name for kind, name in names)

        broker.simulator.seed("OZCZ7 C0450", "sell", 10, "12.375")
        deadline = time.monotonic() + PATIENCE
        while not heard():
            assert time.monotonic() < deadline
            time.sleep(0.05) if blocked else broker.qtbot.wait(50)
    assert broker.front is not broker.window
    assert broker.finished(row_id).buy.filled == 10


def test_the_first_window_leaves_room_on_the_screen_for_its_frame(broker):
    window = MainWindow(broker.bridge)
    room = window.screen().availableGeometry()
    assert window.width() < room.width()
    assert window.height() <= room.height() - 30
    window.close_without_asking()
    window.deleteLater()


def test_a_narrow_blotter_keeps_its_main_buttons(broker):
    buttons = broker.window.blotter.toolbar.buttons
    assert all(button.isVisible() for button in buttons.values())
    broker.window.resize(960, 600)
    broker.until(buttons["balance"].isHidden)
    assert [name for name in buttons if buttons[name].isVisible()] == ["cancel", "modify", "repeat", "more"]


def test_typing_and_sending_a_cross_leaves_the_blotter_where_it_is(broker):
    def place():
        for _ in range(8):  # A change of size climbs one parent at each turn.
            QApplication.processEvents()
        return broker.window.splitters["down"].sizes()

    empty = place()
    broker.type_cross()
    assert place() == empty
    broker.send()
    assert place() == empty
    assert "Entered: C-Cross 500" in broker.ticket.footer.news.text()


def test_the_ticket_follows_an_edit_of_the_account_book(broker):
    broker.enter("buy.account", "ALPHA01")
    broker.press("Ctrl+Shift+A")
    book = broker.front
    broker.type("ALPHA01")
    broker.press("Alt+E")
    broker.until(lambda: broker.front is not book)
    broker.press("Ctrl+A")
    broker.type("Renamed Farms")
    with broker.qtbot.waitSignal(book.changed, timeout=PATIENCE * 1000):
        broker.press("Alt+S")
    assert "Renamed Farms" in broker.ticket.form.sides["buy"].customer.text()


def test_the_ticket_follows_an_import_of_accounts(broker, tmp_path):
    path = tmp_path / "accounts.csv"
    path.write_text("account,name,owner,cti,origin\nNEW01,Newcomer,NEW,4,customer\n", encoding="utf-8")
    broker.enter("buy.account", "NEW01")
    import_accounts(broker.desk, broker.window, path)
    broker.until(lambda: "Newcomer" in broker.ticket.form.sides["buy"].customer.text())


def test_the_instrument_banner_asks_for_a_file(broker):
    broker.window.instrument_banner.import_button.click()
    assert broker.window.findChild(QFileDialog).windowTitle() == "Import instruments"


def test_the_preview_opens_on_the_cross_itself(broker):
    broker.type_cross()
    broker.review()
    broker.press("Alt+P")
    assert "Cross" in broker.front.messages.currentItem().text(2)


def test_the_blotter_gets_its_room_back_though_it_had_little_to_lend(broker):
    broker.window.blotter.setMinimumHeight(300)
    settle()
    before = broker.ticket.height()
    broker.press("Alt+M")
    broker.until(lambda: broker.ticket.height() > before)
    broker.press("Alt+M")
    broker.until(lambda: broker.ticket.height() == before)


def test_the_header_tells_of_the_weekend_and_of_a_wait_for_the_next_logon(open_window, set_clock):
    set_clock("2026-03-13 21:00Z")
    live = open_window(**production())
    link = live.window.header.link
    set_clock("2026-03-13 21:59Z")
    live.until(lambda: "Weekend" in link.text())
    live.press("Ctrl+Shift+R")
    assert link.property("badge") == "calm"
    assert "opens on Sunday at 10:30" in words_on(live.window)
    live.simulator.add_fault("drop-before", "in", "logon", times=3)
    set_clock("2026-03-15 15:30Z")
    live.until(lambda: "next logon in" in link.text())
    live.desk.clock.skipped += 61
    live.until(lambda: "Connected" in link.text())
    assert "weekend" not in words_on(live.window)
