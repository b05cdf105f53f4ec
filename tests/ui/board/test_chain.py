"""The chain and the tape in the real window, with books that the test sets by hand."""

from decimal import Decimal

import pytest
from PySide6.QtCore import QPoint

from crossticket.model.instruments.structure import Structure
from crossticket.model.market import TapeEntry
from crossticket_ui.board.chain_table import COLUMNS
from tests.support.mouse import click, point
from tests.ui.market.test_market_on_the_ticket import CORN, Market


@pytest.fixture
def market(broker, monkeypatch):
    return Market(broker, monkeypatch)


def open_chain(broker, expiry="corn dec 27"):
    broker.press("Ctrl+Shift+J")
    broker.press("Ctrl+Shift+J")
    broker.type(expiry)
    broker.press("Return")
    return shown(broker)


def shown(broker):
    pane = broker.window.chain
    table = pane.table
    broker.until(
        lambda: table.in_view() and all(cell(pane, place, "", "strike") for place in table.in_view())
    )
    return pane


def cell(pane, place, right, name):
    model = pane.table.strikes
    return model.index(place, COLUMNS.index((right, name))).data()


def place_of(pane, strike):
    return next(place for place in pane.table.in_view() if cell(pane, place, "", "strike") == strike)


def where(pane, strike, right, name):
    index = pane.table.strikes.index(place_of(pane, strike), COLUMNS.index((right, name)))
    return pane.table.viewport(), pane.table.visualRect(index).center()


def test_it_opens_on_the_tickets_strike_and_values_with_no_feed_as_the_ticket_does(broker):
    broker.type_cross()
    assert broker.window.chain.chain is None
    broker.press("Ctrl+Shift+J")
    pane = shown(broker)
    place, worth = place_of(pane, "450"), broker.ticket.verdict.valuation
    assert pane.name.text() == "CZ7 450 call"
    cents, eighths = map(float, cell(pane, place, "call", "value").split("'"))
    assert cents + eighths / 8 == pytest.approx(float(worth.value), abs=0.05 / 8)
    assert cell(pane, place, "call", "delta") == f"{worth.delta * 100:.0f}"
    assert cell(pane, place, "", "vol") == f"{worth.legs[0].vol:.1f}"
    assert "(settlement)" in pane.future.text()
    assert not broker.window.tape.isVisible()


def test_a_typed_expiry_is_centred_on_its_future_and_a_wrong_one_changes_nothing(broker):
    pane = open_chain(broker, "SFRZ7")
    assert broker.focus is pane.table
    assert pane.chain.series.stem == "SR3Z7"
    view, money = pane.table.in_view(), pane.table.strikes.money
    future = pane.chain.future.settlement * pane.chain.future.display_factor
    assert Decimal(cell(pane, money - 1, "", "strike")) < future <= Decimal(cell(pane, money, "", "strike"))
    assert abs(money - (view.start + view.stop) / 2) <= 1.5
    open_chain(broker, "<b>zzz")
    assert "No options are listed for <b>zzz" in pane.figures.text()
    assert pane.chain.series.stem == "SR3Z7"


def test_keys_build_a_fly_and_enter_puts_it_on_the_ticket_after_parking_the_deal_there(broker):
    broker.type_cross()
    broker.press("Ctrl+Shift+J")
    pane = shown(broker)
    broker.press("B", "Down", "S", "S", "Down")
    broker.hold("B")
    broker.until(lambda: pane.name.text() == "CZ7 450/460/470 call fly")
    assert cell(pane, place_of(pane, "460"), "call", "leg") == "-2"
    broker.press("Ctrl+Shift+W")
    assert broker.desk.market_of(broker.window.board.selected.instrument).name == pane.name.text()
    broker.press("Return")
    broker.until(lambda: broker.window.parking.deals and broker.ticket.verdict.instrument.legs)
    assert Structure.of(broker.ticket.verdict.instrument).position == pane.structure().position
    assert not broker.ticket.draft.get("buy.account")
    (parked,) = broker.window.parking.deals
    assert (parked.ticket.instrument, parked.ticket.price) == (CORN, "12'4")


def test_two_by_two_goes_to_the_ticket_as_one_by_one(broker):
    broker.type_cross()
    broker.press("Ctrl+Shift+J")
    shown(broker)
    broker.press("B", "B", "Down", "S", "S", "Return")
    broker.until(lambda: (one := broker.ticket.verdict.instrument) and one.legs)
    assert [part.ratio for part in Structure.of(broker.ticket.verdict.instrument).parts] == [1, -1]


def test_a_click_on_an_offer_buys_and_on_a_bid_sells_and_a_double_click_counts_once(broker, market):
    market.show(bids={"12": 50}, offers={"13": 60})
    market.show("OZCZ7 P0430", bids={"9": 70}, offers={"9.5": 40})
    pane = open_chain(broker)
    click(*where(pane, "450", "call", "offer"), double=True)
    click(*where(pane, "430", "put", "bid"))
    broker.until(lambda: pane.name.text() == "CZ7 430/450 rr")
    assert pane.figures.text().startswith("2'4 / 4'0 from the legs · value ")
    click(*where(pane, "430", "put", "leg"))
    broker.until(lambda: pane.name.text() == "CZ7 450 call")


def test_a_stale_book_looks_it_and_a_hidden_chain_watches_nothing(broker, market):
    market.show(bids={"12": 50}, offers={"13": 60})
    pane = open_chain(broker)
    at = place_of(pane, "450"), COLUMNS.index(("call", "bid"))
    assert pane.table.strikes.cells[at] == ("12'0", "buy", None, False)
    market.show(bids={"12": 50}, state="stale")
    broker.until(lambda: pane.table.strikes.cells[at] == ("12'0", "muted", None, True))
    assert not cell(pane, at[0], "call", "offer")
    assert CORN in [one.symbol for one in market.watched["chain"]]
    broker.window.panes.show_blotter()
    assert market.watched["chain"] == []


def test_what_has_no_value_shows_none(broker, monkeypatch):
    monkeypatch.setattr("crossticket.model.instruments.valuation.value.option_style", lambda _: "average")
    pane = open_chain(broker)
    place = place_of(pane, "450")
    assert [cell(pane, place, *at) for at in (("call", "value"), ("put", "delta"), ("", "vol"))] == [""] * 3
    assert "No value" in pane.figures.text()


def test_the_tape_holds_still_under_the_selection_or_the_mouse_and_enter_adds_to_the_board(
    broker, market, monkeypatch
):
    def heard(symbol, *terms):
        entries.append((TapeEntry(broker.workspace.instruments.by_symbol(symbol), *terms), *entries[-1]))
        tape.poll()

    def listed():
        return [tape.entries.index(row, 1).data() for row in range(tape.entries.rowCount())]

    tape, entries, at = broker.window.tape, [()], 1_799_074_800 * 10**9
    monkeypatch.setattr(market.feed, "tape", lambda: entries[-1])
    heard(CORN, "rfq", at, 500)
    broker.press("Ctrl+Shift+F")
    assert [tape.entries.index(0, n).data() for n in range(3)] == ["09:00:00", "CZ7 450 call", "RFQ for 500"]
    heard("OZCZ7 P0430", "trade", at, 2000, Decimal(9))
    assert listed() == ["CZ7 450 call"]
    assert "1 new" in tape.title.text()
    broker.press("Return")
    assert broker.window.board.selected.instrument == CORN
    broker.until(lambda: broker.window.board.instruments)
    broker.press("Ctrl+L")
    point(tape.list.viewport(), QPoint(20, 5))
    tape.poll()
    assert listed() == ["CZ7 450 call"]
    point(broker.ticket)
    tape.poll()
    assert listed() == ["CZ7 430 put", "CZ7 450 call"]
    assert tape.instrument_text() == CORN


def test_a_calendar_is_built_across_the_list_of_expiries(broker):
    pane = open_chain(broker)
    click(*where(pane, "450", "call", "bid"))
    assert pane.instrument_text() == CORN
    pane.expiry.setFocus()
    broker.press("Down")
    click(*where(shown(broker), "450", "call", "offer"))
    pane.poll()
    assert pane.name.text() == "CF8/Z7 450 call calendar"


def test_the_demos_tape_hears_an_rfq_in_a_product_that_is_on_the_board(open_window):
    broker = open_window(embedded=True)
    broker.window.start_market()
    broker.type_cross("r")
    broker.until(lambda: len(broker.ticket.market.ladder.lines) > 1 and broker.window.board.instruments)
    broker.send()
    broker.press("Ctrl+Shift+F")
    entries = broker.window.tape.entries
    broker.until(lambda: entries.rowCount() and entries.index(0, 1).data() == "CZ7 450 call")


def test_a_large_screen_has_the_chains_sizes_and_the_tapes_strikes(open_window):
    broker = open_window(embedded=True)
    broker.window.resize(1920, 1080)
    broker.window.start_market()
    broker.press("Ctrl+Shift+J")
    table, tape = shown(broker).table, broker.window.tape.list
    assert not any(map(table.isColumnHidden, range(len(COLUMNS))))
    assert tape.columnWidth(1) > tape.fontMetrics().horizontalAdvance("SFRZ7 96.50/96.75 cs") + 6
