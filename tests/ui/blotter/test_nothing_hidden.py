import json
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from crossticket.desk.updates import Notice
from crossticket.model import events
from crossticket.model.deal import Side
from crossticket_ui.blotter.table.columns import PLACE
from crossticket_ui.blotter.table.tree import REACH
from crossticket_ui.window.notices import NoticeBanner
from tests.support.blotters import click
from tests.support.parents import three_sellers, uneven_with_balance
from tests.support.rows import Script, many_rows

LONG = " ".join(f"Credit limit {n} exceeded." for n in range(14))


def lines(stage):
    found, index = [], stage.tree.index(0, 0)
    while index.isValid():
        found.append(index.siblingAtColumn(PLACE["deal"]).data())
        index = stage.view.indexBelow(index)
    return found


@pytest.mark.parametrize("how", ["Right", "Return", "Space", "mouse"])
def test_a_deal_that_went_well_is_one_line_that_opens_to_its_reports(fed, how):
    fed.feed(Script().filled().row)
    assert (len(lines(fed)), fed.sides("1000")) == (1, ["ALPHA01", "500", "BETA02", "500"])
    if how == "mouse":
        arrow = QPoint(fed.view.columnViewportPosition(PLACE["deal"]) + 7, 10)
        QTest.mouseClick(fed.view.viewport(), Qt.MouseButton.LeftButton, pos=arrow)
    else:
        fed.press("F6")
        fed.press(how)
    assert lines(fed)[1:] == ["BUY", "Accepted", "Fill", "SELL", "Accepted", "Fill"]


def test_a_tickets_crosses_share_a_line_until_it_is_chosen(fed):
    scripts = [script.filled() for script in three_sellers()]
    fed.feed(*(script.row for script in scripts))
    assert (fed.listed(), fed.sides("1000")) == (["1000"], ["ALPHA01", "500", "3 sellers", "500"])
    assert fed.text("1000", "outcome") == "BETA02 200, GAMMA03 200, OMEGA07 100 · 3 crosses"
    assert (fed.toolbar.said.text(), len(fed.tree.listing.everything())) == ("1 deal", 3)
    fed.select("1000")
    fed.until(lambda: len(fed.listed()) == 3)
    assert (fed.sides("1000"), fed.text("1001", "outcome")) == (["ALPHA01", "200", "BETA02", "200"], "2 of 3")


def test_a_bust_takes_a_tickets_crosses_apart(fed):
    scripts = [script.filled() for script in three_sellers()]
    fed.feed(*(script.row for script in scripts))
    fed.feed(scripts[1].bust("sell").row)
    assert (len(fed.listed()), fed.text("1000", "quantity")) == (3, "200")
    assert fed.view.isExpanded(fed.index("1001", "new"))


def test_after_a_burst_every_troubled_deal_opens_even_out_of_view(fed):
    fed.feed(*(Script(str(1000 + number)).uneven().row for number in range(30)))
    fed.until(lambda: len(lines(fed)) == 3 * 30)


def test_a_page_that_a_burst_replaces_is_painted(fed):
    fed.feed(*many_rows(60))
    before = fed.view.viewport().grab().toImage()
    fed.feed(*many_rows(60, first=60))
    fed.until(fed.view.viewport().updatesEnabled)
    assert fed.listed()[0] == "10119"
    assert fed.view.viewport().grab().toImage() != before


def test_a_deal_opens_by_itself_for_each_new_trouble(fed):
    script = Script().uneven()
    fed.feed(script.row)
    assert len(lines(fed)) == 3
    fed.view.collapse(fed.index("1000", "new"))
    fed.feed(script.then(events.Noted("Told them.", "OPER1")).row)
    assert len(lines(fed)) == 1
    fed.feed(script.bust("buy").row)
    assert len(lines(fed)) >= 3


def test_one_sides_words_name_it_when_given_beneath_the_deal(fed):
    fed.feed(Script().uneven().bust("buy").row)
    fed.panel.window().resize(900, 480)
    fed.until(lambda: any(line.text.startswith("Buyer: ") for line in fed.tree.lines[0].spilled))


def test_a_long_reject_is_given_in_full_reason_first(fed):
    fed.feed(Script().rejected(LONG).row)
    spilled = fed.tree.lines[0].spilled
    assert fed.text("1000", "outcome") == "".join(line.text for line in spilled) == LONG
    assert len(lines(fed)) == 3 + len(spilled) > 4
    detail = fed.panel.attention.detail
    fed.until(
        lambda: detail.height() >= detail.heightForWidth(detail.width()) > detail.fontMetrics().height()
    )


@pytest.mark.parametrize("width", [1358, 1920])
def test_the_columns_fill_the_width_and_no_more(fed, width):
    fed.resize(width, 480)
    fed.feed(Script(buy=Side(account="A" * 60), sell=Side(account="B" * 60)).filled().row)
    fed.until(lambda: fed.view.columnWidth(PLACE["buyer"]) > fed.view.cells.width_of(20))
    fed.settle()
    assert fed.view.header().length() == fed.view.viewport().width() > width - 60


def test_the_newest_alert_is_shown_and_the_others_are_named(fed):
    old, strip = Script("1").filled(), fed.panel.attention
    fed.feed(old.row, Script("2").doubted().row, Script("3").rejected("No.").row)
    old.now += 10**10
    fed.feed(old.bust("sell").row)
    assert strip.headline.text().startswith("Trade busted")
    assert strip.headline.text().endswith("Also: outcome unknown (1), rejected (1)")


def test_a_new_notice_is_never_behind_an_older_one(fed):
    banner = NoticeBanner()
    for notice in (Notice("Old.", urgent=True), Notice("New.", urgent=True), Notice("Newest.")):
        banner.add([notice])
    assert banner.label.text() == "New.\nNewest.  (1 more)"
    banner.close()


def test_an_uneven_fill_is_said_in_words_until_it_is_seen_or_worked(fed):
    (cross, balance), strip = uneven_with_balance(), fed.panel.attention
    fed.feed(Script("1000").uneven().row)
    assert strip.detail.text().startswith("Seller BETA02 is 250 short: 250 of 500, rest eliminated.")
    fed.feed(cross.row, balance.row)
    assert strip.isHidden()
    other = Script("1002").uneven().row
    fed.feed(other)
    assert (strip.isVisible(), other.alerts) == (True, ())
    fed.press("Ctrl+M")
    fed.panel.restore_state(json.loads(json.dumps(fed.panel.save_state())))
    fed.feed(other, reset=True)
    assert strip.isHidden()


@pytest.mark.parametrize("hider", ["filter", "search", "date", "desk", "scroll", "sort", "far sort"])
def test_a_new_deal_is_brought_into_view(fed, hider):
    *rows, new = many_rows(REACH + 9 if hider == "far sort" else 80)
    fed.feed(*rows, reset=True)
    if hider == "date":
        fed.toolbar.days.addItem("Earlier", "2020-01-06")
    {
        "filter": lambda: fed.toolbar.filter.set_value("uneven"),
        "search": lambda: fed.toolbar.search.setText("nobody"),
        "date": lambda: fed.toolbar.days.set_value("2020-01-06"),
        "desk": lambda: click(fed.toolbar.switch),
        "scroll": fed.view.scrollToBottom,
    }.get(hider, lambda: fed.view.header().setSortIndicator(PLACE["time"], Qt.SortOrder.AscendingOrder))()
    fed.settle()
    fed.feed(new)
    room = fed.view.viewport().rect()
    fed.until(lambda: new.id in fed.listed() and room.contains(fed.view.visualRect(fed.index(new.id))))
    assert fed.view.isVisible() and fed.typing.hasFocus() and fed.view.chosen() is None


def test_a_held_card_is_not_clipped(fed):
    fed.feed(*(Script(name).then(events.Held(LONG)).row for name in "123"))
    fed.until(lambda: fed.timelines.card("3"))
    fed.settle()
    card = fed.timelines.card("1")
    for label in (card.title, card.why):
        assert label.height() >= label.heightForWidth(label.width())
        assert fed.timelines.rect().contains(label.mapTo(fed.timelines, label.rect().bottomRight()))


def test_columns_saved_by_the_first_release_open_as_todays(fed):
    saved = Path(__file__).parents[2] / "store/released/1.0.0/home/window.json"
    state, fresh = json.loads(saved.read_text())["blotter"], fed.panel.save_state()
    fed.panel.restore_state(state | {"sides": True, "columns": state["columns"] | {"operator": 90}})
    shown = fresh["shown"] | {"operator": True}
    assert fed.panel.save_state() == fresh | {"shown": shown, "sort": "buyer", "descending": False}
