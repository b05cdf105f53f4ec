"""Passing a block from the keyboard: for a new deal, a change, a release and an RFQ."""

from dataclasses import replace
from datetime import date

from crossticket_ui.blotter.dialogs.modify import ModifyDialog
from crossticket_ui.blotter.table.columns import checks_in_full
from crossticket_ui.ticket.confirmation import ConfirmationDialog
from crossticket_ui.ticket.passing import PassDialog
from crossticket_ui.ticket.rfq import QuoteDialog
from tests.support.desks import ES_FUTURE, PATIENCE, make_order, make_ticket, skip
from tests.support.production import gone_live
from tests.support.profiles import roll_out
from tests.support.windows import words_on
from tests.ui.ticket.test_sending import blotter_text

MARKET_BLOCK = 'version = 1\nblock = ["through-market"]\n'


def with_an_old_list(broker):
    """Gives the corn call's SecurityID."""
    real = broker.workspace.context
    changes = gone_live(real("")) | {"known_on": lambda _: date(2020, 1, 6)}
    broker.workspace.context = lambda *given, **named: replace(real(*given, **named), **changes)
    return str(broker.workspace.instruments.by_symbol("OZCZ7 C0450").security_id)


def give(broker, text):
    assert isinstance(broker.front, PassDialog)
    broker.type(text)
    broker.press("Return")


def confirm(broker):
    assert isinstance(broker.front, ConfirmationDialog) and "Passed by OPER1" in words_on(broker.front)
    broker.press("Alt+A", "Alt+S")


def test_the_security_id_is_typed_again_for_each_deal(set_clock, open_window):
    set_clock()
    broker = open_window()
    security_id = with_an_old_list(broker)
    broker.type_cross("c")
    assert "type the SecurityID again" in words_on(broker.ticket)
    broker.press("Ctrl+Return", "Return", "Alt+S")
    give(broker, f"{security_id}0")
    assert "does not match" in words_on(broker.front) and broker.ticket.confirmation is None
    give(broker, security_id)
    row = broker.finished(broker.send())
    assert f"Passed by OPER1, who typed the SecurityID again: {security_id}" in checks_in_full(row)
    broker.until(lambda: "Override" in blotter_text(broker))
    broker.press("Ctrl+R", "Alt+C", "Alt+O", "Ctrl+Return")
    assert isinstance(broker.front, PassDialog) and broker.focus.text() == ""
    broker.press("Esc")
    assert broker.ticket.confirmation is None and len(broker.simulator.record()) == 2


def test_an_rfq_asks_too(set_clock, open_window):
    set_clock()
    broker = open_window()
    security_id = with_an_old_list(broker)
    told = []
    dialog = QuoteDialog(broker.desk, "OZCZ7 C0450", broker.window, lambda _, news: told.append(news))
    dialog.open()
    assert "CME reuses SecurityIDs" in words_on(dialog)
    broker.press("Ctrl+Return")
    give(broker, security_id)
    broker.until(lambda: "acknowledged" in "".join(told))


def test_a_change_takes_a_reason(broker):
    row_id = broker.desk.submit(make_order(price="9'0"), "one").result(PATIENCE)
    broker.until(lambda: broker.desk.row(row_id).buy.state == "working")
    roll_out("rules.toml", MARKET_BLOCK)
    ModifyDialog(broker.bridge, broker.desk.row(row_id), None, broker.window).open()
    broker.type("9'1")
    broker.front.go.click()
    give(broker, "Feed is down")
    confirm(broker)
    broker.until(lambda: str(broker.desk.row(row_id).buy.price) == "9.125")
    assert "Feed is down" in checks_in_full(broker.desk.row(row_id))


def test_a_release_takes_a_reason(broker):
    row_id = broker.desk.submit(make_ticket(**ES_FUTURE), "one").result(PATIENCE)
    broker.until(lambda: broker.desk.row(row_id).opens_at)
    roll_out("rules.toml", MARKET_BLOCK)
    skip(broker.desk, 5)
    broker.until(lambda: broker.desk.row(row_id).held)
    broker.window.timelines.card(row_id).buttons["release"].click()
    give(broker, "Feed is down")
    confirm(broker)
    row = broker.finished(row_id)
    assert row.sell.filled == 20 and row.overridden


def test_the_block_lifts_by_itself_when_the_book_comes(open_window):
    roll_out("rules.toml", 'version = 1\nblock = ["not-trading"]\n')
    broker = open_window(embedded=True)
    broker.desk.start_market()
    broker.type_cross("c")
    broker.until(lambda: broker.ticket.verdict.ok)
    assert not broker.finished(broker.send()).passed


def test_a_forgotten_credit_is_answered_either_way(broker):
    for answer, price in (("receives", "-1"), ("pays", "1")):
        broker.ticket.draft.load(make_ticket(instrument="SFRZ7 96.50/96.75 1x2 cs", price="1", ref="96.50"))
        assert "Pays or receives?" in words_on(broker.ticket)
        broker.press("Alt+C", "Alt+O", "Ctrl+Return")
        give(broker, answer)
        assert isinstance(broker.front, ConfirmationDialog) and broker.ticket.draft.get("price") == price
        broker.press("Esc")
