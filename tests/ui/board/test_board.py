"""The board in the real window, with books that the test sets by hand."""

import json
from decimal import Decimal

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from crossticket.model.market import LastTrade
from crossticket.model.ticket import Ticket, TypedSide
from tests.support.books import book
from tests.support.windows import words_on
from tests.ui.pending.test_pending import park, pending

CALL, HIGHER = "OZCZ7 C0450", "OZCZ7 C0460"
SPREAD, MIRROR = f"+1 {CALL} / -1 {HIGHER}", f"-1 {CALL} / +1 {HIGHER}"


@pytest.fixture
def quote(broker, monkeypatch):
    books = {}
    monkeypatch.setattr(broker.workspace.feed, "book", books.get)

    def set_book(text, *sides, **more):
        security_id = broker.workspace.context(text).instrument.security_id
        books[security_id] = book(*sides, security_id=security_id, **more)

    return set_book


def watch(broker, line):
    broker.press("Shift+F6")
    broker.type(line)
    broker.press("Return")


def shown(broker):
    table = broker.window.board.table
    places = range(table.columnCount())
    return [[table.item(row, place).text() for place in places] for row in range(table.rowCount())]


def names(broker):
    broker.until(lambda: all(row[0] for row in shown(broker)))
    return [row[0] for row in shown(broker)]


def saved(broker):
    return broker.workspace.folder / "board.json"


def test_a_line_adds_a_live_row_and_leaves_the_ticket_alone(broker, quote):
    broker.type_cross()
    before = broker.ticket.draft.ticket()
    watch(broker, "dec27 corn 450 call")
    quote(CALL, {"12.25": 50}, {"12.75": 1000}, (), {"12.75": 5}, last_trade=LastTrade(Decimal("12.5"), 7))
    quote("ZCZ7", {"440": 1}, {"440.5": 1})
    row = ["CZ7 450 call", "", "50", "12'2", "12'6", "1,005", "12'4", "12'4.0"]
    broker.until(lambda: shown(broker)[0][:8] == row and shown(broker)[0][9] == "440'2")
    assert 35 < int(shown(broker)[0][8]) < 50
    assert broker.ticket.draft.ticket() == before
    assert json.loads(saved(broker).read_text()) == {"version": 1, "watched": [CALL]}

    quote(CALL, {"12.25": 50}, {"12.75": 1000}, state="stale")
    broker.until(lambda: shown(broker)[0][1] == "stale")
    assert {cell.ink for cell in broker.window.board.table.cells(("structure", CALL))[2:9]} == {"muted"}


def test_with_no_feed_it_has_values_and_it_survives_a_restart(broker):
    watch(broker, "SFRZ7 96.50/96.75 cs")
    watch(broker, "ALPHA01 buys 500 corn Dec27 450 calls at 12 1/4")
    watch(broker, "-1 SR3Z7 C9675 / +1 SR3Z7 C9650")
    broker.reopen()
    broker.press("Shift+F6")
    assert names(broker) == ["SFRZ7 96.50/96.75 cs", "CZ7 450 call"]
    spread = shown(broker)[0]
    assert spread[1:7] == [""] * 6
    assert (spread[7], spread[9]) == ("10.50", "96.500 s")


def test_an_unlisted_strategy_shows_its_legs_until_it_has_a_book_in_either_direction(broker, quote):
    quote(CALL, {"12": 50}, {"13": 60})
    quote(HIGHER, {"10": 70}, {"10.5": 80})
    for line in (SPREAD, MIRROR):
        watch(broker, line)
    legs = [["legs", "50", "1'4", "3'0", "60"], ["legs", "60", "-3'0", "-1'4", "50"]]
    broker.until(lambda: [row[1:6] for row in shown(broker)] == legs)
    quote(HIGHER, {"10": 70}, {"10.5": 80}, state="stale")
    broker.until(lambda: shown(broker)[0][1:6] == ["stale", "", "", "", ""])

    broker.ticket.focus_on("instrument")
    broker.type_cross(instrument=SPREAD, price="2")
    broker.send()
    broker.until(lambda: broker.workspace.context(SPREAD).instrument.security_id)
    quote(SPREAD, {"1.75": 5}, {"2.25": 6})
    broker.press("Shift+F6")
    own = [["", "5", "1'6", "2'2", "6"], ["", "6", "-2'2", "-1'6", "5"]]
    broker.until(lambda: [row[1:6] for row in shown(broker)] == own)
    assert "-" + shown(broker)[0][7] == shown(broker)[1][7]


def test_what_could_mean_two_things_is_asked_and_nonsense_is_refused(broker):
    board = broker.window.board
    watch(broker, "<b>lunch</b>")
    assert board.box.question.isVisible()
    watch(broker, "corn 450 put")
    assert not shown(broker)
    broker.choose(board.box.question, "Mar27", key="")
    assert names(broker) == ["CH7 450 put"]
    assert board.box.text() == ""


def test_enter_parks_the_ticket_and_a_row_looked_at_before_is_not_parked(broker):
    broker.type_cross()
    for line in (HIGHER, "OZCZ7 C0500"):
        watch(broker, line)
    broker.press("Down", "Return")
    broker.until(lambda: broker.ticket.draft.get("instrument") == "OZCZ7 C0500")
    assert [(deal.ticket.instrument, deal.ticket.quantity) for deal in pending(broker)] == [(CALL, "500")]
    assert broker.ticket.draft.get("quantity") == ""
    table = broker.window.board.table
    spot = table.visualItemRect(table.item(0, 3)).center()
    for click in (QTest.mouseClick, QTest.mouseDClick, QTest.mouseRelease):
        click(table.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    broker.until(lambda: broker.ticket.draft.get("instrument") == HIGHER)
    assert len(pending(broker)) == 1


def test_the_selection_stays_with_its_row_and_never_passes_to_another(broker):
    first, second = park(broker), park(broker, quantity="20")
    board = broker.window.board
    watch(broker, HIGHER)
    broker.press("Ctrl+Shift+P", "Down")
    assert "[2]  ALPHA01 buys 20 at 12'4 from BETA02" in board.table.note(board.selected.key).text
    broker.window.parking.drop(first)
    broker.until(lambda: len(shown(broker)) == 2)
    assert board.selected.pending == second
    broker.window.parking.drop(second)
    broker.until(lambda: len(shown(broker)) == 1)
    broker.press("Del", "Return")
    assert board.selected is None
    assert names(broker) == ["CZ7 460 call"]


def test_a_deal_keeps_its_number_and_a_freed_number_resumes_nothing(broker):
    first, second = park(broker), park(broker, quantity="20")
    broker.window.parking.drop(first)
    broker.until(lambda: len(shown(broker)) == 1)
    third = park(broker, quantity="30")
    table = broker.window.board.table
    assert [table.note(("deal", deal.token)).text[:3] for deal in (second, third)] == ["[2]", "[3]"]
    broker.press("Ctrl+Shift+P", "1")
    assert broker.ticket.draft.get("quantity") == ""
    broker.press("2")
    assert broker.ticket.draft.token == second.token


def test_a_pending_deal_stands_in_for_its_watched_row_and_a_restart_keeps_the_order(broker):
    for line in (CALL, HIGHER):
        watch(broker, line)
    deal, other = park(broker), park(broker, instrument="OZCZ7 C0500")

    def rows():
        return [line.pending or line.instrument for line in broker.window.board.table.lines]

    assert rows() == [deal, HIGHER, other]
    broker.reopen()
    assert rows() == [deal, HIGHER, other]
    broker.window.parking.drop(deal)
    broker.until(lambda: rows() == [CALL, HIGHER, other])
    watch(broker, "OZCZ7 C0500")
    assert rows() == [CALL, HIGHER, other, "OZCZ7 C0500"]


def test_the_value_panel_follows_the_selection_with_no_feed_and_comes_back(broker):
    panel = broker.ticket.explanation
    broker.type_cross()
    watch(broker, "SFRZ7 96.50/96.75 cs")
    assert (panel.title.text(), panel.facts["Value"][1].text()) == ("Board · The buyer's legs", "10.5 bp")
    assert "Ctrl+Shift+H" not in words_on(panel)
    broker.press("Esc")
    assert panel.title.text() == CALL
    assert "Ctrl+Shift+H" in words_on(panel)


def test_the_selected_row_stays_in_view_when_the_board_gets_shorter(broker):
    for strike in range(400, 520, 10):
        broker.window.board.add(f"OZCZ7 C0{strike}")
    broker.press("Shift+F6")
    table = broker.window.board.table
    table.setFixedHeight(table.height() - 80)
    broker.until(lambda: table.visualItemRect(table.currentItem()).bottom() < table.viewport().height())


def test_an_inquirys_row_has_the_dealers_best_market_and_what_is_done_and_left(broker):
    desk, table = broker.desk, broker.window.board.table
    interest = Ticket(instrument=CALL, quantity="500", price="12'4", buy=TypedSide(account="ALPHA01"))
    desk.open_inquiry(interest, "one").result()
    desk.record_consent("one").result()
    broker.press("Ctrl+Shift+P")

    def says(words):
        broker.window.parking.refresh()
        broker.window.panes.show_board()
        broker.until(lambda: words in table.note(("deal", "one")).text)

    says("ALPHA01 buys 500 at 12'4  ·  no quote yet  ·  just now")
    desk.add_quotes("one", "BETA02 12'1/12'6 300 up", consent=True).result()
    says("[1]  ALPHA01 buys 500 at 12'4  ·  dealers 12'1/12'6, 300 up")
    deal = desk.add_quotes("one", "BETA02 12'1/12'4 300 up").result()
    says("At their price")
    ticked = desk.inquiry_ticket(deal, ["BETA02"])
    attested = ticked.ticket.model_copy(update={"consent": True, "different_owners": True})
    broker.finished(desk.submit(attested, ticked.token).result())
    says("300 done, 200 left")


def test_a_held_delete_removes_one_row(broker):
    for line in (CALL, HIGHER, SPREAD):
        watch(broker, line)
    broker.press("Down")
    broker.hold("Del")
    assert json.loads(saved(broker).read_text())["watched"] == [CALL, HIGHER]


def test_one_key_adds_from_the_ticket_and_the_blotter_and_a_working_order_has_a_row(broker):
    order = Ticket(kind="order", instrument=HIGHER, price="9", quantity="5", buy=TypedSide(account="ALPHA01"))
    row_id = broker.desk.submit(order, "one").result()
    broker.until(lambda: shown(broker))
    broker.type(CALL + "\t")
    broker.press("Ctrl+Shift+W")
    assert broker.ticket.isAncestorOf(broker.focus)
    assert names(broker) == ["● CZ7 460 call", "CZ7 450 call"]
    assert shown(broker)[0][1] == "order"
    assert "ALPHA01 buys at 9" in broker.window.board.table.item(0, 0).toolTip()
    broker.press("F6")
    assert broker.window.blotter.isVisible()
    broker.press("Ctrl+Shift+W")
    broker.desk.cancel(row_id).result()
    broker.finished(row_id)
    broker.press("Shift+F6")
    broker.until(lambda: names(broker) == ["CZ7 460 call", "CZ7 450 call"])
    assert broker.window.blotter.view.chosen() is None


def test_the_line_that_is_being_typed_is_added_and_not_the_ticket_beneath_it(broker):
    broker.type_cross()
    broker.paste_line("100 SFRZ7 96.50 calls")
    broker.press("Ctrl+Shift+W")
    assert names(broker) == ["SFRZ7 96.50 call"]
    assert broker.ticket.draft.get("instrument") == CALL


def test_a_small_screen_shows_the_blotter_after_send_and_a_large_one_both(broker):
    window = broker.window
    broker.type_cross()
    broker.press("Ctrl+Shift+W")
    assert (window.board.isVisible(), window.blotter.isVisible()) == (True, False)
    broker.send()
    assert (window.board.isVisible(), window.blotter.isVisible()) == (False, True)
    window.resize(1920, 1080)
    broker.until(lambda: window.board.isVisible() and window.blotter.isVisible())


def test_a_hidden_board_values_nothing_and_a_shown_one_only_what_moved(broker, quote, monkeypatch):
    for line in (CALL, SPREAD, "SR3Z7 C9650"):
        watch(broker, line)
    names(broker)
    valued, value = [], broker.workspace.value
    monkeypatch.setattr(broker.workspace, "value", lambda *a, **k: valued.append(a[0].text) or value(*a, **k))
    broker.window.panes.show_blotter()
    quote("ZCZ7", {"440": 1}, {"440.5": 1})
    broker.qtbot.wait(700)
    assert not valued
    broker.window.panes.show_board()
    broker.until(lambda: len(valued) >= 2)
    broker.qtbot.wait(600)
    assert sorted(valued) == [SPREAD, CALL]


@pytest.mark.parametrize(
    ("text", "words"),
    [('{"version": 1, "watched": ["OZC', "was damaged"), ('{"version": 2, "rows": []}', "newer crossticket")],
)
def test_a_board_that_cannot_be_read_is_told_and_kept(broker, text, words):
    saved(broker).write_text(text)
    broker.reopen()
    assert words in words_on(broker.window.notices)
    watch(broker, CALL)
    assert names(broker) == ["CZ7 450 call"]
    assert text in [path.read_text() for path in broker.workspace.folder.glob("board*")]


def test_a_row_that_names_nothing_today_says_so_and_is_kept(broker):
    saved(broker).write_text(json.dumps({"version": 1, "watched": ["GONE9 C1"]}), encoding="utf-8-sig")
    broker.reopen()
    watch(broker, CALL)
    assert names(broker) == ["GONE9 C1", "CZ7 450 call"]
    assert "Delete removes it" in broker.window.board.table.note(("structure", "GONE9 C1")).text
    assert json.loads(saved(broker).read_text())["watched"] == ["GONE9 C1", CALL]


def test_the_demo_opens_on_a_live_board_that_stays_as_it_was_left(open_window):
    broker = open_window(embedded=True)
    broker.window.start_market()
    assert broker.window.board.isVisible()
    broker.until(lambda: all(row[3] and row[4] for row in shown(broker)))
    seeded = names(broker)
    assert len(seeded) > 3
    broker.press("Shift+F6", "Down", "Del")
    broker.reopen()
    assert names(broker) == seeded[1:]
