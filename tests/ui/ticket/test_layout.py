"""What has the ticket's space, in each of its shapes and on each size of screen."""

import json
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QScrollArea

from crossticket.files.config.places import data_folder
from crossticket.files.config.window_layout import load_layout
from crossticket_ui.theme import theme
from tests.support.clipping import clipped, settle
from tests.support.desks import make_ticket, venue
from tests.support.tabbing import tab_faults
from tests.support.windows import Broker

HEDGED = "ALPHA01 buys 1k SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02"
SEVERAL = "ALPHA01 buys 500 OZCZ7 C0450 at 12'4 from BETA02 300, GAMMA03 200"
RELEASED = Path(__file__).parents[2] / "store/released/1.0.0/home/window.json"
SHAPES = {
    "cross": {},
    "order": {"kind": "order", "order_type": "stop-limit", "time_in_force": "gtd"},
    "g-cross": {"protocol": "g-cross"},
    "account not in the book": {"sell.account": "A-NEW-ACCOUNT-7"},
    "one-sided": {"cross_type": "1"},
}


@pytest.fixture
def publishing(qtbot):
    """A window whose exchange publishes its market."""
    with venue() as (simulator, profile):
        broker = Broker(qtbot, profile.model_copy(update={"market_data": simulator.publish()}), simulator)
        try:
            broker.start()
            yield broker
        finally:
            broker.stop()


@pytest.mark.parametrize("transport", ["ilink3", "fix50sp2"])
def test_tab_follows_the_eye_and_nothing_is_cut_in_any_shape(open_window, transport):
    broker = open_window(transport)
    broker.window.resize(1358, 732)
    for name, values in {**SHAPES, "several": None}.items():
        if name == "one-sided" and transport == "ilink3":
            continue
        if values is None:
            broker.enter_line(SEVERAL)
        else:
            broker.ticket.fill(make_ticket())
            for key, value in values.items():
                broker.ticket.draft.set(key, value)
        for unfolded in (False, True):
            broker.ticket.more.setChecked(unfolded)
            assert clipped(broker.window.splitters["across"]) == [], (name, unfolded)
            assert tab_faults(broker.window) == [], (name, unfolded)


def test_the_deal_is_put_in_words_as_far_as_it_is_known(broker):
    said = []
    for text in ("OZCZ7 C0450\t", "1500\t12'4\t", "ALPHA01\t", "BETA02\t"):
        broker.type(text)
        said.append(broker.ticket.headline.words.text())
    broker.enter_line(SEVERAL)
    said.append(broker.ticket.headline.words.text())
    broker.ticket.fill(make_ticket())
    broker.press("Ctrl+2")
    broker.enter("sides", "s")
    assert [*said, broker.ticket.headline.words.text()] == [
        "Corn Dec27 450 call",
        "1,500 Corn Dec27 450 call at 12'4",
        "ALPHA01 buys 1,500 Corn Dec27 450 call at 12'4",
        "ALPHA01 buys 1,500 Corn Dec27 450 call at 12'4 from BETA02",
        "ALPHA01 buys 500 Corn Dec27 450 call at 12'4 from BETA02 and GAMMA03",
        "BETA02 sells 500 Corn Dec27 450 call at 12'4",
    ]


def test_clearing_is_one_line_of_what_will_be_sent_and_the_books_give_up_is_no_hint(broker):
    broker.type_cross()
    summary = broker.ticket.form.sides["sell"].summary
    assert summary.text() == "CTI 2 · Firm · Give-up to 123, BETA-GU"
    assert "sell.cti" not in broker.ticket.form.cells()
    broker.press("Alt+M")
    inks = [
        broker.field(key).palette().color(QPalette.ColorRole.PlaceholderText)
        for key in ("sell.give_up_firm", "agreed_at")
    ]
    assert inks[0] == theme.colour("text") != inks[1]
    broker.enter("sell.give_up_firm", "none")
    broker.enter("sell.memo", "roll")
    assert summary.text().startswith("CTI 2 · Firm · Memo roll\n✎ Changed from the book")


def test_the_clearing_fields_open_for_an_account_that_is_not_in_the_book_and_stay_while_it_is(broker):
    broker.type_cross(sell="NEW7")
    assert {"buy.cti", "sell.cti"} & set(broker.ticket.form.cells()) == {"sell.cti"}
    broker.press("Ctrl+Return")
    assert broker.focus is broker.field("sell.cti")
    broker.type("4\tc\t")
    assert broker.focus is broker.field("sell.give_up_firm")
    broker.enter("sell.account", "BETA02")
    assert "sell.cti" not in broker.ticket.form.cells()


def test_the_news_of_an_entered_cross_follows_its_abort(broker):
    news = broker.ticket.footer.news
    broker.type_cross("r")
    broker.send()
    assert news.text().startswith("Entered: R-Cross 500")
    broker.until(broker.window.timelines.abort_action.isEnabled)
    broker.press("F9")
    broker.until(lambda: news.text().startswith("Not sent: R-Cross 500"))
    assert news.property("role") == "warning"


def test_eight_finished_deals_are_in_view_beside_a_hedged_spread_and_its_ladder(publishing):
    broker = publishing
    window, ticket = broker.window, broker.ticket
    window.resize(1358, 732)  # 1366x768, less the window's frame.
    for lots in range(1, 10):
        deal = make_ticket(quantity=str(lots), consent=True, different_owners=True)
        assert broker.finished(broker.desk.submit(deal, f"deal {lots}").result()).buy.filled == lots
    for symbol, bid, offer in (("SR3Z7 C9650", "20", "21"), ("SR3Z7 C9675", "9.5", "10.5")):
        broker.simulator.seed(symbol, "buy", 50, bid)
        broker.simulator.seed(symbol, "sell", 50, offer)
    window.start_market()
    broker.enter_line(HEDGED)
    broker.until(lambda: len(ticket.market.ladder.lines) >= 3 and not window.timelines.isVisible())
    assert clipped(window.splitters["across"]) == []
    assert ticket.market.ladder.isVisible()
    for area in window.splitters["across"].findChildren(QScrollArea):
        assert area.verticalScrollBar().maximum() == 0, area.accessibleName()
    view = window.blotter.view
    lines = [view.visualRect(view.model().index(row, 0)) for row in range(view.model().rowCount())]
    whole = [
        line
        for line in lines
        if line.height() and line.top() >= 0 and line.bottom() < view.viewport().height()
    ]
    assert len(whole) >= 8
    assert view.viewport().mapTo(window, QPoint(0, whole[-1].bottom())).y() < 732


def test_a_large_screen_shows_a_deeper_ladder(broker):
    broker.type_cross()
    levels = broker.ticket.market.ladder.levels
    broker.window.resize(1912, 1044)
    settle()
    assert broker.ticket.market.ladder.levels > levels
    assert broker.ticket.width() <= 1040


def test_short_choices_under_the_box_move_nothing_beneath_the_ticket(broker):
    broker.window.resize(1912, 1044)
    settle()
    height = broker.ticket.height()
    broker.type("ALPHA01 buys 500 call")
    broker.ticket.reading.question.ask("Which product?", ["Soybean Meal (OZM)"] * 9)
    broker.ticket.reading.show_under(broker.ticket.quick_line, broker.ticket.footer.geometry())
    assert broker.ticket.reading.isVisible() and broker.ticket.wanted_height() <= height


def test_a_typed_line_is_weighed_after_its_last_letter_and_not_at_each(broker, monkeypatch):
    checked, check = [], broker.desk.check
    monkeypatch.setattr(broker.desk, "check", lambda *one, **more: checked.append(1) or check(*one, **more))
    broker.type("ALPHA01 buys 500 OZCZ7 C0450 at 12.51 from BETA02")
    assert broker.ticket.reading.parts["sell"].text().startswith("BETA02") and not checked
    broker.qtbot.waitUntil(lambda: "tick" in broker.ticket.reading.problems.text())


def test_room_for_a_few_lines_is_given_back_later_and_more_at_once(broker):
    divider = broker.window.splitters["down"]
    usual = divider.sizes()[0]
    for wanted, kept in ((120, 120), (0, 0), (40, 40), (0, 40)):
        divider.make_room(usual + wanted)
        assert divider.sizes()[0] == usual + kept
    broker.qtbot.waitUntil(lambda: divider.sizes()[0] == usual, timeout=20_000)


def test_the_first_releases_dividers_are_passed_over_and_its_theme_is_kept(broker):
    usual = [splitter.sizes() for splitter in broker.window.splitters.values()]
    broker.stop()
    saved = json.loads(RELEASED.read_text(encoding="utf-8"))
    assert saved["splitters"]
    (data_folder() / "window.json").write_bytes(RELEASED.read_bytes())
    assert (load_layout().theme, load_layout().splitters) == (saved["theme"], {})
    broker.start()
    assert [splitter.sizes() for splitter in broker.window.splitters.values()] == usual
