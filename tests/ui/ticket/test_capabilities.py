"""The ticket shows what the transport carries, and drops nothing that someone set."""

from crossticket.model.ticket import TypedParty
from tests.support.desks import make_ticket
from tests.support.windows import words_on


def options(choice):
    return [choice.itemText(index) for index in range(choice.count())]


def test_a_value_that_cannot_be_carried_stays_in_view_and_blocks_until_it_is_removed(broker):
    broker.press("Alt+M")
    assert not {"cross_type", "buy.parties", "currency"} & set(broker.ticket.form.cells())
    broker.press("Alt+M")
    parties = (TypedParty(id="DESK7", role="12"),)
    broker.ticket.fill(make_ticket(buy={"parties": parties}, currency="USD"))
    broker.press("Alt+C", "Alt+O")
    assert "cannot send currency" in broker.ticket.footer.note.text()
    broker.press("Ctrl+Return")
    assert broker.ticket.confirmation is None
    assert broker.field("buy.parties").value() == parties
    for field in broker.field("buy.parties").rows[0]:
        field.setFocus()
        broker.press("Ctrl+A", "Del")
    broker.enter("currency", "")
    assert "currency" not in broker.ticket.form.cells()
    broker.review()


def test_what_a_choice_puts_out_of_view_is_left_off_and_comes_back_with_it(broker):
    broker.type_cross("r")
    broker.enter("buy.remainder", "k")
    cross = broker.ticket.draft.ticket()
    broker.press("Ctrl+2")
    broker.enter("order_type", "m")
    assert "price" not in broker.ticket.form.cells()
    assert "Buy 500 Corn Dec27 450 call at market" in words_on(broker.review())
    broker.press("Esc", "Ctrl+1", "Alt+C", "Alt+O")
    assert broker.ticket.draft.ticket() == cross


def test_a_transport_that_cannot_name_a_protocol_says_why(open_window):
    broker = open_window("ilink2")
    broker.type_cross()
    assert "R-Cross (not allowed)" in options(broker.field("protocol"))
    broker.press("Alt+X")
    assert "cannot choose a protocol" in words_on(broker.ticket.explanation)
    assert broker.finished(broker.send()).buy.filled == 500


def test_standard_fix_carries_its_own_choices_from_the_ticket(open_window):
    broker = open_window("fix50sp2")
    broker.type_cross()
    assert "Fill one side, leave the rest working" in options(broker.field("cross_type"))
    broker.enter("cross_type", "t")
    broker.enter("prioritization", "s")
    broker.ticket.focus_on("buy.allocations")
    broker.type("SUB1\t300\tSUB2\t100\t")
    assert "add up to 400" in words_on(broker.ticket.form.details["buy"])
    broker.type("SUB3\t100\t")
    broker.enter("sell.parties", "DESK7\t12")
    broker.enter("fields", "HandlInst\t1\tHandlInst\t3")
    broker.press("Ctrl+Return")
    assert broker.ticket.confirmation is None, "a name given twice must not be settled in silence"
    for field in broker.field("fields").rows[1]:
        field.setFocus()
        broker.press("Ctrl+A", "Del")
    deal = broker.finished(broker.send()).deal
    assert (deal.cross_type, deal.prioritization, deal.fields) == (4, "sell", {"HandlInst": "1"})
    assert [one.quantity for one in deal.buy.allocations] == [300, 100, 100]
    assert [(party.id, party.role) for party in deal.sell.parties] == [("DESK7", 12)]
    assert len(broker.simulator.record()) == 2


def test_a_one_sided_cross_on_a_venue_with_its_own_symbols(open_window):
    broker = open_window("fix44", cme_rules=False)
    assert not {"protocol", "sides"} & set(broker.ticket.form.cells())
    assert not broker.action("Ticket", "Build a strategy").isEnabled()
    broker.type("WIDGET\t7\t1.25\tALPHA01\tGAMMA03\ta")
    broker.enter("sides", "s")
    broker.press("Alt+C", "Alt+O")
    deal = broker.finished(broker.send()).deal
    assert (deal.instrument.symbol, deal.cross_type, list(deal.sides)) == ("WIDGET", 1, ["sell"])
    assert [order.account for order in broker.simulator.record()] == ["GAMMA03"]
