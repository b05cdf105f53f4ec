"""The one box: what is on the ticket and what is not, pasting, parking words, and a problem said once."""

import pytest
from PySide6.QtWidgets import QApplication

from crossticket.workspace.pending_deals import pending_deals
from tests.support.windows import words_on
from tests.ui.ticket.test_lines import HEDGED, HEDGED_LEGS, HEDGED_NAME, WHICH_SIDE, typed

CORN = ["OZCZ7 C0450", "500", "12'4", "ALPHA01", "BETA02"]


def paste(broker, text):
    QApplication.clipboard().setText(text)
    broker.press("Ctrl+V")


def park(broker):
    broker.press("Ctrl+P")
    broker.until(lambda: broker.ticket.footer.news.text().startswith("Parked"))
    return pending_deals(broker.workspace)[-1]


def test_an_instrument_alone_changes_only_the_instrument_and_only_when_it_is_entered(broker):
    box = broker.ticket.quick_line
    broker.type_cross()
    broker.press("Ctrl+L")
    broker.type("corn dec27 450/500 cs")
    assert "Enter or Tab puts Corn Dec27 450/500 call spread on the ticket" in words_on(broker.ticket)
    assert broker.ticket.instrument_text() == "+1 OZCZ7 C0450 / -1 OZCZ7 C0500"
    broker.press("Ctrl+Return")
    assert (typed(broker), broker.ticket.confirmation) == (CORN, None)
    broker.press("Esc")
    assert (box.text(), box.pending, broker.ticket.draft.get("consent")) == (CORN[0], False, True)

    broker.type("OZCZ7 C0500")
    broker.press("Return")
    assert (typed(broker), broker.focus) == (["OZCZ7 C0500", *CORN[1:]], broker.field("quantity"))
    assert not broker.ticket.draft.get("consent")
    broker.press("Alt+Z")
    assert (typed(broker), box.text()) == (CORN, CORN[0])


def test_a_click_in_another_field_takes_the_instrument_but_never_a_deal(broker):
    broker.type("OZCZ7 C0450")
    broker.click(broker.field("price"))
    assert typed(broker)[0] == "OZCZ7 C0450"
    broker.paste_line(HEDGED)
    broker.click(broker.field("price"))
    assert typed(broker)[0] == "OZCZ7 C0450"
    assert "not on the ticket" in broker.ticket.form.named.text()


def test_a_deal_typed_by_way_of_its_instrument_costs_the_ticket_nothing(broker):
    broker.type_cross()
    broker.press("Ctrl+L")
    broker.type("ESZ7 20")
    assert not broker.focus.offered()
    broker.type(" @ 6900 wibble\t")
    assert (typed(broker), broker.ticket.draft.get("consent")) == (CORN, True)


def test_a_wiped_box_shows_the_tickets_instrument_again(broker):
    broker.type_cross()
    broker.enter("instrument", "")
    assert broker.field("instrument").text() == CORN[0]


@pytest.mark.parametrize("emptied_by", ["start", "Send", "Ctrl+N", "Ctrl+P"])
def test_a_deal_pasted_on_an_emptied_ticket_lands_in_the_box(broker, emptied_by):
    if emptied_by != "start":
        broker.type_cross()
        broker.send() if emptied_by == "Send" else broker.press(emptied_by)
        broker.until(lambda: not any(typed(broker)))
    assert broker.focus is broker.ticket.quick_line
    paste(broker, HEDGED)
    broker.press("Return")
    assert typed(broker) == [HEDGED_NAME, "1000", "10.5", "ALPHA01", "BETA02"]


def test_a_deal_pasted_in_any_field_goes_to_the_box_and_a_value_stays(broker):
    box = broker.ticket.quick_line
    broker.type_cross()
    for key in ("instrument", "quantity", "price", "sell.account", "protocol", "consent", "reference"):
        broker.ticket.focus_on(key)
        broker.press("End") if key == "instrument" else None
        paste(broker, HEDGED)
        assert (broker.focus, box.text(), typed(broker)) == (box, HEDGED, CORN), key
        broker.press("Esc")
    broker.ticket.focus_on("sell.account")
    broker.focus.paste()  # As its context menu does.
    assert (broker.focus, box.text(), typed(broker)) == (box, HEDGED, CORN)
    assert broker.ticket.draft.get("consent")
    broker.ticket.focus_on("quantity")
    paste(broker, "1,250")
    assert typed(broker)[1] == "1,250"


def test_a_line_with_a_question_is_parked_and_comes_back_with_its_words_and_time(broker):
    broker.type_cross()
    broker.enter_line(WHICH_SIDE)
    deal = park(broker)
    broker.press("Ctrl+P")  # A second tap does not take the ticket.
    broker.settle()
    assert (deal.line, typed(broker), broker.ticket.quick_line.pending) == (WHICH_SIDE, CORN, False)
    assert WHICH_SIDE in broker.window.parking.listed_as(deal).instrument

    broker.reopen()
    broker.window.parking.resume(deal)
    assert (broker.focus.text(), typed(broker)) == (WHICH_SIDE, CORN)
    broker.choose(broker.ticket.reading.question, "Sells", key="")
    ticket = broker.ticket.draft.ticket()
    assert (broker.ticket.draft.token, ticket.quantity) == (deal.token, "2000")
    assert ticket.buy.received_at == ticket.sell.received_at == deal.received_at.astimezone().isoformat()


def test_another_deal_pasted_over_resumed_words_is_not_the_pending_one(broker):
    broker.enter_line(WHICH_SIDE)
    deal = park(broker)
    broker.window.parking.resume(deal)
    broker.press("Space")
    assert park(broker).received_at == deal.received_at
    broker.window.parking.resume(deal)
    broker.enter_line(HEDGED)
    assert broker.ticket.draft.token != deal.token
    assert not broker.ticket.draft.get("buy.received_at")
    assert len(pending_deals(broker.workspace)) == 1


def test_a_clear_line_is_parked_as_a_deal_and_the_notice_goes_with_the_next_words(broker):
    broker.type_cross()
    broker.paste_line(HEDGED)
    deal = park(broker)
    assert (deal.ticket.instrument, deal.line, typed(broker)) == (HEDGED_LEGS, "", CORN)
    assert broker.ticket.draft.get("consent")
    assert "Parked: 1000 SFRZ7 96.50/96.75 cs" in broker.ticket.footer.news.text()
    paste(broker, WHICH_SIDE)
    assert not broker.ticket.footer.news.text()


def test_a_change_in_question_is_parked_with_its_ticket(broker):
    broker.type_cross()
    broker.enter_line("13")
    deal = park(broker)
    assert (deal.line, deal.ticket.quantity, typed(broker)) == ("13", "500", [""] * 5)
    broker.window.parking.resume(deal)
    broker.choose(broker.ticket.reading.question, "price", key="")
    assert (typed(broker)[2], broker.ticket.draft.token) == ("13'0", deal.token)


def test_a_problem_is_said_once_however_many_fields_it_marks(broker):
    broker.press("Ctrl+Return")
    assert "Give the buyer's and the seller's accounts." in words_on(broker.ticket)
    assert broker.field("sell.account").property("problem") == "danger"
    broker.type_cross(buy="NEW1")
    for account in ("NEW2", "NEW3"):
        broker.ticket.draft.set(f"{broker.ticket.draft.add_row('sell')}.account", account)
    broker.press("Ctrl+Return")
    said = words_on(broker.ticket)
    assert said.count("not in the account book") == 2
    assert "NEW1 is not in the account book, so give its CTI code (1 to 4) and origin" in said
    assert "NEW2 and NEW3 are not in the account book" in said
    assert said.count("give each its quantity") == 1


def test_another_deal_parks_the_unsent_one_and_a_correction_does_not(broker):
    broker.type_cross()
    broker.enter_line("ALPHA01 buys 300 OZCZ7 C0450 at 12'5 from BETA02")
    broker.settle()
    assert "Alt+Z" in broker.ticket.footer.news.text() and not pending_deals(broker.workspace)
    broker.enter_line(HEDGED)
    assert typed(broker)[0] == HEDGED_NAME
    broker.until(lambda: "is parked" in broker.ticket.footer.news.text())
    (deal,) = pending_deals(broker.workspace)
    broker.press("Alt+Z")
    assert (deal.ticket.quantity, typed(broker)[1], broker.ticket.draft.token) == ("300", "300", deal.token)


def test_words_left_in_the_box_are_parked_on_quitting(broker):
    broker.type_cross()
    broker.paste_line(WHICH_SIDE)
    broker.reopen()
    assert ([deal.line for deal in pending_deals(broker.workspace)], typed(broker)) == ([WHICH_SIDE], CORN)


@pytest.mark.parametrize("ending", ["sent", "a cross", "the chain"])
def test_single_order_lasts_for_one_order(broker, ending):
    broker.type_cross()
    broker.press("Ctrl+2")
    if ending == "sent":
        broker.send()
    elif ending == "a cross":
        broker.enter_line(HEDGED)
        broker.press("Ctrl+N")
    else:
        broker.window.parking.begin("OZCZ7 C0500")
        broker.until(lambda: broker.ticket.draft.get("instrument") == "OZCZ7 C0500")
    assert broker.ticket.kind.value() == "cross"
