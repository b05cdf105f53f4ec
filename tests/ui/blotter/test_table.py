import json
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from crossticket.model import events
from crossticket.model.deal import Side
from crossticket.model.instrument import Leg
from crossticket_ui.blotter.table.columns import PLACE
from crossticket_ui.blotter.table.lines import REPORTS_PAGE
from crossticket_ui.blotter.table.listing import Arrangement, Listing
from crossticket_ui.blotter.table.tree import PAGE, REACH
from tests.support.blotters import click, fed_stage
from tests.support.deals import CORN_CALL
from tests.support.rows import Script, many_rows


def click_heading(stage, column):
    header = stage.view.header()
    spot = QPoint(header.sectionViewportPosition(PLACE[column]) + 15, header.height() // 2)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    stage.settle()


def pasted(stage, keys):
    QApplication.clipboard().clear()
    stage.press(keys)
    stage.until(QApplication.clipboard().text)
    titles, *lines = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    return [dict(zip(titles, line, strict=True)) for line in lines]


def test_a_deal_has_its_sides_beneath_and_each_side_its_reports(fed):
    spread = CORN_CALL.model_copy(update={"legs": (Leg(security_id=7, way="buy", symbol="OZCZ7 C0460"),)})
    fed.feed(Script(instrument=spread).uneven().fill("sell", 250, "9.25", leg=True, security_id=7).row)
    columns = ("deal", "buyer", "bought", "seller", "sold", "leaves", "average", "state")
    assert [[fed.text("1000", column, *path) for column in columns] for path in ((), (0,), (1,))] == [
        ["+1 OZCZ7 C0460", "ALPHA01", "500", "BETA02", "250", "0", "12'4", "◐ Uneven"],
        ["BUY", "ALPHA01", "500", "", "", "0", "12'4", "✓ Filled"],
        ["SELL", "", "", "BETA02", "250", "0", "12'4", "⊘ Eliminated"],
    ]
    assert fed.view.isExpanded(fed.index("1000", "new"))
    reports = [(fed.text("1000", "deal", 1, n), fed.text("1000", "outcome", 1, n)) for n in range(4)]
    assert reports == [
        ("Accepted", ""),
        ("Fill", "250 at 12'4"),
        ("Eliminated", ""),
        ("Leg fill", "sell 250 OZCZ7 C0460 at 9'2"),
    ]


def test_a_figure_is_never_cut_short_and_an_unknown_one_is_not_zero(fed):
    width = fed.view.columnWidth(PLACE["sold"])
    fed.feed(Script("1", quantity=25_000_000).accepted().fill("sell", 12_500_000).row)
    fed.until(lambda: fed.view.columnWidth(PLACE["sold"]) > width)
    fed.feed(Script("2").doubted().row)
    assert [fed.text("2", column) for column in ("sold", "leaves", "state")] == ["?", "?", "? UNKNOWN"]


def test_the_model_obeys_qt_through_every_kind_of_change(fed, qtmodeltester):
    script = Script("1", quantity=7)
    fed.feed(script.row, Script("2").filled().row, reset=True)
    qtmodeltester.check(fed.tree)
    fed.feed(script.accepted().row, Script("3", kind="foreign", buy=None).fill("sell", 5).row)
    click_heading(fed, "state")
    fed.feed(script.fill("buy", 7).report("sell", "eliminated").row)
    assert fed.listed() == ["1", "3", "2"]
    fed.feed(Script("4").accepted().row)
    fed.toolbar.filter.set_value("open")
    fed.feed(Script("4").filled().row)
    assert fed.listed() == ["3"]
    qtmodeltester.check(fed.tree)


def test_a_click_on_a_heading_sorts_figures_as_figures_and_keeps_the_selection(fed):
    fed.feed(*(Script(name, quantity=n).filled().row for name, n in (("1", 90), ("2", 1000), ("3", 200))))
    assert fed.listed() == ["3", "2", "1"]
    fed.select("3", 1)
    click_heading(fed, "quantity")
    assert fed.listed() == ["1", "3", "2"]
    click_heading(fed, "quantity")
    assert fed.listed() == ["2", "3", "1"]
    assert (fed.view.chosen().row.id, fed.view.chosen().way) == ("3", "sell")


def test_every_column_sorts_every_kind_of_row(fed):
    market = Script("2", kind="order", sell=None, price=None, order_type="market", protocol=None)
    fed.feed(Script("1").uneven().row, market.row, Script("3").doubted().row)
    for place in PLACE.values():
        fed.view.header().setSortIndicator(place, Qt.SortOrder.AscendingOrder)
        fed.settle()
        assert sorted(fed.listed()) == ["1", "2", "3"]


def test_search_and_filter_narrow_the_list_and_say_so(fed):
    gamma = Side(account="GAMMA03", name="Gamma Creameries")
    fed.feed(Script("1").uneven().row, Script("2", buy=gamma).filled().row, Script("3").accepted().row)
    fed.press("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), "CREAM ozc")
    fed.settle()
    assert (fed.listed(), fed.toolbar.said.text()) == (["2"], "1 of 3 deals")
    fed.toolbar.search.clear()
    QTest.keyClicks(fed.toolbar.filter, "Un")
    fed.settle()
    assert fed.listed() == ["1"]


def test_a_search_follows_a_deal_whose_words_change_between_its_letters(fed):
    fed.feed(Script("1").accepted().row)
    fed.toolbar.search.setText("fille")
    fed.settle()
    assert fed.listed() == []
    fed.feed(Script("1").filled().row)
    fed.toolbar.search.setText("filled")
    fed.settle()
    assert fed.listed() == ["1"]


def test_enter_straight_after_a_search_selects_a_deal_that_it_found(fed):
    fed.feed(Script("1", buy=Side(account="GAMMA03")).filled().row, Script("2").filled().row)
    fed.press("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), "gamma03\r")
    fed.settle()
    assert fed.listed() == [fed.view.chosen().row.id] == ["1"]


def test_updates_never_move_the_selection_even_if_the_row_leaves_the_filter(fed):
    chosen = Script("2").accepted()
    fed.feed(Script("1").accepted().row, chosen.row, Script("3").accepted().row, Script("4").row)
    fed.toolbar.filter.set_value("open")
    fed.select("2", 1)
    fed.feed(
        Script("4").accepted().row, Script("1").filled().row, chosen.fill("buy", 500).fill("sell", 500).row
    )
    QTest.keyClicks(fed.view, "OZC")
    assert fed.listed() == ["4", "3", "2"]
    assert fed.view.chosen() == (chosen.row, "sell")

    fed.press("Esc")
    fed.settle()
    assert fed.listed() == ["4", "3"]
    assert fed.view.chosen() is None


def test_a_large_day_is_offered_a_page_at_a_time_and_foreign_orders_do_not_move_the_view(fed):
    rows = many_rows(4 * PAGE + 1)
    fed.feed(*rows[:-1], reset=True)
    assert fed.tree.rowCount() == PAGE
    fed.press("F6")
    while fed.view.chosen().row is not rows[0]:
        fed.press("End")
        fed.settle()
    top = fed.view.indexAt(QPoint(0, 0)).siblingAtColumn(PLACE["id"]).data()
    fed.feed(Script("9", start=rows[-1].submitted_at, kind="foreign", buy=None).fill("sell", 5).row)
    assert fed.view.indexAt(QPoint(0, 0)).siblingAtColumn(PLACE["id"]).data() == top
    assert fed.view.chosen().row is rows[0]
    fed.press("Home")
    fed.settle()
    assert fed.tree.rowCount() == PAGE
    assert len(pasted(fed, "Ctrl+Shift+C")) == 2 * len(rows) - 1


def test_a_tall_window_is_filled_and_can_still_scroll(fed):
    fed.feed(*many_rows(4 * PAGE), reset=True)
    fed.resize(1366, 2100)
    fed.until(lambda: fed.view.height() > 1900 and fed.view.verticalScrollBar().maximum() > 0)
    assert fed.tree.rowCount() > PAGE


def test_an_alert_far_down_a_large_day_is_shown_by_searching_for_it(fed):
    fed.feed(Script("777777", start=0).rejected("No.").row, *many_rows(REACH), reset=True)
    click(fed.panel.attention.buttons["show"])
    fed.until(fed.view.chosen)
    assert fed.listed() == [fed.view.chosen().row.id] == ["777777"]


@given(st.lists(st.tuples(st.sampled_from("abcde"), st.integers(1, 6)), max_size=15), st.booleans())
def test_the_listing_ends_up_as_a_plain_sort_would(changes, descending):
    rows, listing = {}, Listing()
    listing.restart(rows, Arrangement(lambda r: r.deal.quantity, descending, lambda r: r.deal.quantity > 2))
    for row_id, quantity in changes:
        rows[row_id] = Script(row_id, quantity=quantity).row
        listing.touch([row_id])
        if quantity % 2:
            listing.work(0)
    listing.work(60)
    wanted = sorted(
        ((r.deal.quantity, r.id) for r in rows.values() if r.deal.quantity > 2), reverse=descending
    )
    assert [entry.row_id for entry in listing.first(9)] == [row_id for _, row_id in wanted]


def test_a_copy_runs_no_formula_and_keeps_negative_prices_as_numbers(fed):
    script = Script("1", price=Decimal("-0.5"), buy=Side(account="=1+1"), sell=Side(account="00417"))
    fed.feed(script.filled().then(events.Noted("@x\t=y\n=z", "OPER1")).row, Script("2").row)
    fed.select("1")
    buy, sell = pasted(fed, "Ctrl+C")
    assert (buy["Account"], sell["Account"], buy["Notes"]) == ("'=1+1", "'00417", "'@x =y =z")
    assert buy["Price"] == buy["Avg price"] == "-0.5"


def test_columns_and_sort_are_chosen_and_remembered(fed, qtbot):
    menu = fed.view.heading.menu
    for column in ("operator", "average"):
        fed.view.header().customContextMenuRequested.emit(QPoint(5, 5))
        spot = menu.actionGeometry(menu.actions()[PLACE[column]]).center()
        QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=spot)
    fed.view.header().moveSection(PLACE["state"], 1)
    fed.view.header().resizeSection(PLACE["price"], 123)
    click_heading(fed, "price")
    fed.panel.action["sides"].trigger()
    state = json.loads(json.dumps(fed.panel.save_state()))

    with fed_stage(qtbot) as later:
        later.panel.restore_state(state)
        later.feed(Script().row)
        assert later.view.isColumnHidden(PLACE["average"])
        assert later.view.columnWidth(PLACE["price"]) == 123
        assert not later.view.isColumnHidden(PLACE["operator"])
        assert later.view.isExpanded(later.index("1000", "new"))
        assert later.panel.save_state() == state


def test_a_damaged_layout_changes_nothing(fed):
    before = fed.panel.save_state()
    fed.panel.restore_state({"columns": {"price": "x", "gone": 5, "state": 0}, "order": [[], 3], "sort": {}})
    fed.panel.restore_state({"columns": [], "order": 7})
    fed.panel.restore_state(
        {"shown": {"state": False, "price": 3}, "widths": {"price": -1}, "order": [[], 3]}
    )
    assert fed.panel.save_state() == before


def test_repeat_takes_the_selected_deal_or_else_the_latest(fed):
    foreign = Script("3", kind="foreign", sell=None).fill("buy", 5)
    fed.feed(Script("1").uneven().row, Script("2", quantity=7).filled().row, foreign.row)
    fed.press("Ctrl+R")
    fed.select("1")
    fed.press("Ctrl+R")
    assert [(ticket.quantity, ticket.consent) for ticket in fed.tickets] == [("7", False), ("500", False)]
    assert not fed.panel.action["cancel"].isEnabled()


def test_alerts_that_were_there_at_the_start_are_marked_but_do_not_ring(fed, monkeypatch):
    beeps = []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    old = Script("1").rejected("Closed.")
    fed.feed(old.row, reset=True)
    fed.feed(old.then(events.Noted("Told them.", "OPER1")).row)
    fed.feed(Script("2", quantity=9).doubted().row, Script("3").rejected("No.").row)
    fed.until(lambda: fed.notices)
    assert fed.notices == [("Outcome unknown", "9 CZ7 450 call at 12'4, and 1 more")]
    assert beeps == [1]
    assert fed.text("1", "new") == "●"


def test_a_reject_text_stays_plain_text(fed):
    fed.feed(Script().rejected("<b>No</b> <img src=x>").row)
    assert fed.text("1000", "outcome") == "<b>No</b> <img src=x>"
    assert "&lt;b&gt;No" in fed.index("1000", "outcome").data(Qt.ItemDataRole.ToolTipRole)
    detail = fed.panel.attention.detail
    assert (detail.text(), detail.textFormat()) == ("<b>No</b> <img src=x>", Qt.TextFormat.PlainText)


def test_a_sides_reports_are_offered_as_the_broker_scrolls_to_them(fed):
    script = Script().accepted()
    for _ in range(250):
        script.fill("sell", 1)
    fed.feed(script.row)
    side = fed.index("1000", "new", 1)
    fed.view.expand(side.parent())
    fed.view.expand(side)
    fed.settle()
    assert fed.tree.rowCount(side) == REPORTS_PAGE
    fed.until(lambda: fed.view.scrollToBottom() or fed.tree.rowCount(side) == 251)


def test_a_total_in_doubt_rings_and_leaves_the_strip_when_the_fills_come(fed):
    script = Script().accepted().fill("sell", 250).report("sell", "eliminated", cum_quantity=450)
    fed.feed(script.row)
    fed.until(lambda: fed.notices and fed.panel.attention.isVisible())
    assert [fed.text("1000", column) for column in ("bought", "sold", "state")] == [
        "0",
        "?",
        "◐ Fills missing",
    ]
    fed.feed(script.fill("sell", 200).row)
    fed.until(lambda: fed.panel.attention.headline.text().startswith("Uneven fill"))
    fed.feed(script.bust("sell").row)
    fed.until(lambda: len(fed.notices) == 2)
