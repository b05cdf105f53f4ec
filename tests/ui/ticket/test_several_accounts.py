"""Rows of account and quantity, by real keys."""

from itertools import pairwise

from PySide6.QtWidgets import QApplication

from crossticket.files.config.templates import Templates
from crossticket.model.ticket import Ticket, TypedSide
from tests.support.windows import words_on

LINE = "ALPHA01 buys 500 OZCZ7 C0450 at 12'4 from BETA02 200, GAMMA03 200, OMEGA07 100"
SELLERS = [("BETA02", "200"), ("GAMMA03", "200"), ("OMEGA07", "100")]


def shares(broker, way="sell"):
    QApplication.processEvents()
    return [(side.account, side.quantity) for side in broker.ticket.draft.ticket().accounts_on(way)]


def attested(broker):
    return broker.ticket.draft.get("consent") or broker.ticket.draft.get("different_owners")


def test_one_line_and_one_confirmation_cross_a_buyer_with_three_sellers(broker):
    broker.paste_line(LINE + " c-cross")
    assert "BETA02 200, GAMMA03 200, OMEGA07 100" in words_on(broker.ticket.reading)
    broker.press("Return", "Alt+C", "Alt+O")
    assert broker.ticket.footer.boxes["consent"].text().startswith("Every customer")
    dialog = broker.review()
    assert all(account in words_on(dialog) for account, _ in SELLERS)
    if dialog.acknowledge:
        broker.press("Alt+A")
    broker.press("Alt+S")
    broker.until(lambda: sum(order.filled for order in broker.simulator.record()) == 1000)
    assert [(order.way, order.account, order.filled) for order in broker.simulator.record()] == [
        side
        for account, lots in SELLERS
        for side in (("buy", "ALPHA01", int(lots)), ("sell", account, int(lots)))
    ]
    broker.until(lambda: "Entered" in broker.ticket.footer.news.text())
    assert "500" in broker.ticket.footer.news.text()


def test_a_sellers_own_price_is_in_view_and_every_premium_follows_it(broker):
    sellers = (
        TypedSide(account="BETA02", quantity="300"),
        TypedSide(account="GAMMA03", quantity="200", price="12'6"),
    )
    terms = {"instrument": "OZCZ7 C0450", "price": "12'4", "quantity": "500"}
    broker.ticket.draft.load(
        Ticket(**terms, buy=TypedSide(account="ALPHA01"), sell=sellers[0], more_sell=sellers[1:])
    )
    cards = broker.ticket.form.sides
    broker.until(lambda: cards["buy"].premium.text() == "Pays $315,000.00")
    (row,) = cards["sell"].later
    assert (cards["sell"].premium.text(), row.premium.text()) == (
        "Receives $187,500.00",
        "Receives $127,500.00",
    )
    price = row.cells["sell.2.price"].control
    assert price.isVisible() and price.text() == "12'6"
    assert "at 12'4 and 12'6 from" in words_on(broker.ticket)


def test_the_parts_of_a_row_stand_side_by_side(broker):
    broker.enter_line(LINE)
    row = broker.ticket.form.sides["sell"].later[0]
    parts = [*row.cells.values(), row.customer.parentWidget()]
    broker.until(lambda: all(left.geometry().right() < right.x() for left, right in pairwise(parts)))
    assert row.premium.x() == row.customer.x()
    assert row.premium.y() > row.customer.geometry().bottom()


def test_a_later_account_has_its_problem_beneath_its_own_row(broker):
    broker.enter_line(LINE)
    broker.enter("sell.3.quantity", "lots")
    second, third = broker.ticket.form.sides["sell"].later
    assert "not a quantity" in third.note.text()
    assert not second.note.isVisible()
    broker.press("Alt+C", "Alt+O", "Ctrl+Return")
    assert broker.focus is broker.field("sell.3.quantity")


def test_each_account_shows_what_it_has_left_for_the_day(broker):
    book = broker.workspace.accounts
    for account, limit in (("ALPHA01", 2000), ("GAMMA03", 900)):
        book.change([book.get(account).model_copy(update={"day_limit": limit})], record=lambda edits: None)
    broker.enter_line(LINE)
    cards = broker.ticket.form.sides
    assert "2,000 left today" in cards["buy"].customer.text()
    assert "900 left today" in cards["sell"].later[0].customer.text()


def test_brokerage_typed_under_more_fields_reaches_the_deal(broker):
    broker.type_cross()
    broker.enter("sell.brokerage", "0.75")
    assert str(broker.ticket.verdict.deal.sell.brokerage) == "0.75"


def test_a_sides_rate_covers_all_its_accounts_and_outlasts_the_first(broker):
    broker.enter_line(LINE)
    broker.enter("sell.brokerage", "0.75")
    broker.press("Alt+C")
    broker.press("Alt+O")
    assert {str(deal.sell.brokerage) for deal in broker.ticket.verdict.deals} == {"0.75"}
    assert len(broker.ticket.verdict.deals) > 1
    broker.ticket.draft.remove_row("sell", 0)
    assert broker.ticket.draft.ticket().sell.brokerage == "0.75"


def test_a_row_is_added_by_a_key_or_the_button_and_shows_its_customer_and_premium(broker):
    broker.type_cross()
    assert "sell.quantity" not in broker.ticket.form.cells()
    broker.press("Alt++")
    broker.type("gam\t300\t")
    broker.enter("sell.quantity", "200")
    assert shares(broker) == [("BETA02", "200"), ("GAMMA03", "300")]
    assert not attested(broker)
    card = broker.ticket.form.sides["sell"]
    assert "Gamma" in card.later[0].customer.text()
    assert "125,000" in card.premium.text()
    assert "187,500" in card.later[0].premium.text()

    broker.click(broker.ticket.form.sides["buy"].add)
    assert broker.focus is broker.field("buy.2.account")
    broker.ticket.focus_on("price")
    broker.until(lambda: "buy.2.account" not in broker.ticket.form.cells())


def test_an_emptied_row_goes_and_the_cursor_stays_with_its_account(broker):
    broker.enter_line(LINE)
    broker.press("Alt+C", "Alt+O")
    broker.enter("sell.2.account", "")
    assert not attested(broker)
    broker.enter("sell.2.quantity", "")
    broker.until(lambda: shares(broker) == [SELLERS[0], SELLERS[2]])
    assert broker.focus is broker.field("sell.2.account")
    broker.enter("sell.account", "")
    broker.enter("sell.quantity", "")
    broker.until(lambda: shares(broker) == [("OMEGA07", "")])
    assert broker.focus is broker.field("sell.account")


def test_a_swap_a_restart_and_a_template_keep_the_rows(broker):
    broker.enter_line(LINE)
    broker.press("Alt+W")
    broker.reopen()
    assert (shares(broker, "buy"), shares(broker)) == (SELLERS, [("ALPHA01", "")])
    templates = Templates(broker.workspace.folder)
    templates.save("three", broker.ticket.draft.ticket())
    broker.press("Ctrl+N")
    assert "buy.2.account" not in broker.ticket.form.cells()
    broker.ticket.fill(templates.load("three"))
    assert broker.field("buy.3.account").text() == "OMEGA07"


def test_what_a_row_does_not_show_never_passes_to_another_customer(broker):
    later = TypedSide(account="GAMMA03", quantity="5", give_up_firm="123")
    broker.ticket.fill(Ticket(buy=TypedSide(), sell=TypedSide(), more_sell=(later,)))
    broker.enter("sell.2.account", "OMEGA07")
    assert broker.ticket.draft.ticket().more_sell == (TypedSide(account="OMEGA07", quantity="5"),)


def test_a_balance_stays_with_its_order_until_cleared_but_not_in_a_template(broker):
    broker.ticket.fill(Ticket(kind="order", sell=TypedSide(account="BETA02"), parent_id="P1"))
    broker.enter("quantity", "250")
    broker.reopen()
    assert "BETA02's balance of order P1" in words_on(broker.ticket)
    templates = Templates(broker.workspace.folder)
    templates.save("balance", broker.ticket.draft.ticket())
    assert (broker.ticket.draft.ticket().parent_id, templates.load("balance").parent_id) == ("P1", "")
    broker.press("Ctrl+N")
    assert broker.ticket.draft.ticket().parent_id == ""
    assert "balance of order" not in words_on(broker.ticket)
