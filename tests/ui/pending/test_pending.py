from datetime import timedelta
from unittest.mock import ANY

import pytest

from crossticket.desk.engine import parking
from crossticket.journal.journal import Journal
from crossticket.model.pending import Parked, TakenOver, Unparked
from crossticket.model.problems import Refusal
from crossticket.model.shopping.interest import with_customer
from crossticket.model.ticket import Ticket, TypedSide
from crossticket.workspace.pending_deals import pending_deals
from tests.support.windows import words_on
from tests.ui.window.test_main_window import COLLEAGUES


def pending(broker):
    return pending_deals(broker.workspace)


def recorded(broker, kind):
    return [record.event for record in broker.workspace.journal.records() if record.kind == kind.__name__]


def park(broker, **changes):
    broker.ticket.focus_on("instrument")
    broker.type_cross(**changes)
    return park_what_is_there(broker)


def park_what_is_there(broker):
    token = broker.ticket.draft.token
    broker.press("Ctrl+P")
    broker.until(lambda: broker.ticket.draft.token != token)
    return next(deal for deal in pending(broker) if deal.token == token)


def resume(broker, deal, key):
    broker.press("Ctrl+Shift+P", key)
    broker.until(lambda: broker.ticket.draft.token == deal.token)


def test_a_parked_deal_survives_a_restart_and_is_sent_once_with_its_time(broker, monkeypatch):
    deal = park(broker)
    assert not deal.ticket.consent
    assert broker.ticket.draft.get("instrument") == ""
    broker.reopen()
    assert broker.window.header.pending.text().startswith("1 pending")
    resume(broker, deal, "Return")
    assert not any(box.isChecked() for box in broker.ticket.footer.boxes.values())
    broker.press("Ctrl+N")
    with monkeypatch.context() as patched:
        patched.delattr(Journal, "_records")  # Finding them reads no records.
        assert pending(broker) == [deal]
    resume(broker, deal, "1")
    broker.press("Alt+C", "Alt+O")
    sent = broker.desk.row(broker.send()).deal
    assert sent.buy.received_at == sent.sell.received_at == deal.received_at
    broker.until(lambda: broker.window.header.pending.isHidden())
    for again in (broker.desk.submit, lambda *given: broker.desk.post(parking.park, *given)):
        with pytest.raises(Refusal, match="already been sent"):
            again(deal.ticket, deal.token).result()


def test_resuming_parks_the_half_typed_ticket_and_parking_again_replaces(broker):
    first = park(broker)
    broker.type("OZCZ7 C0450\t77\t")
    resume(broker, first, "1")
    assert [deal.ticket.quantity for deal in pending(broker)] == ["500", "77"]
    broker.enter("quantity", "400")
    assert park_what_is_there(broker).received_at == first.received_at
    assert [deal.ticket.quantity for deal in pending(broker)] == ["400", "77"]


def test_a_half_typed_line_outlasts_a_resume(broker):
    deal = park(broker)
    broker.paste_line("500 dec corn")
    resume(broker, deal, "1")
    assert broker.ticket.quick_line.pending


def test_delete_asks_and_the_dropped_deal_stays_in_the_record(broker):
    first, second = park(broker), park(broker, quantity="20")
    resume(broker, second, "2")
    broker.press("Ctrl+Shift+P", "Down", "Del")
    assert "20 CZ7 450 call at 12'4, for ALPHA01 and BETA02" in broker.front.text()
    broker.press("Return")
    assert len(pending(broker)) == 2
    broker.press("Del", "Alt+D")
    broker.until(lambda: broker.window.header.pending.text() == "1 pending")
    assert pending(broker) == [first]
    assert broker.ticket.draft.get("quantity") == ""
    assert recorded(broker, Parked) == [first, second]
    assert recorded(broker, Unparked) == [Unparked(second.token, "dropped", second.operator)]
    assert broker.workspace.journal.verify().fault is None


def test_a_typed_time_is_kept_and_an_earlier_trade_date_is_marked(broker):
    then = (broker.desk.clock.now().utc - timedelta(days=5)).replace(microsecond=0)
    broker.type_cross()
    broker.enter("sell.received_at", "noon")
    broker.press("Ctrl+P")
    broker.until(lambda: broker.front is not broker.window)
    assert "Correct the time that the order was received" in broker.front.text()
    broker.press("Esc")
    broker.enter("sell.received_at", then.isoformat())
    deal = park_what_is_there(broker)
    assert deal.received_at == then
    assert "1 from an earlier date" in broker.window.header.pending.text()
    broker.click(broker.window.header.pending)
    assert "an earlier trade date" in broker.window.board.table.note(("deal", deal.token)).text
    broker.press("1")
    assert "Resumed from an earlier trade date" in words_on(broker.ticket)


def test_a_customer_who_is_not_yet_found_gets_no_time(broker):
    ticket = Ticket(buy=TypedSide(account="ALPHA01"), sell=TypedSide())
    parked = broker.desk.post(parking.park, ticket, "one").result().ticket
    assert parked.buy.received_at
    assert not parked.sell.received_at


def test_a_strategy_is_parked_by_its_legs_while_the_link_is_down(broker):
    broker.simulator.stop()
    broker.until(lambda: broker.desk.status.state != "ready")
    deal = park(broker, instrument="dec27 corn 450/460 call spread")
    assert "OZCZ7 C0450" in deal.ticket.instrument
    assert "OZCZ7 C0460" in deal.ticket.instrument


@pytest.fixture
def shared_desk(open_window, tmp_path):
    rules = tmp_path / "rules.toml"
    rules.write_text(COLLEAGUES, encoding="utf-8")
    return open_window(rules_file=str(rules))


def test_a_newcomer_takes_over_what_is_ticked_and_can_cancel_it(shared_desk):
    broker = shared_desk
    side = TypedSide(account="ALPHA01")
    orders = [Ticket(kind="order", instrument="OZCZ7 C0450", price="11", quantity=n, buy=side) for n in "56"]
    left, taken = (broker.desk.submit(order, order.quantity).result() for order in orders)
    broker.until(lambda: [row.buy.state for row in broker.desk.rows()] == ["working"] * 2)
    deal = park(broker)
    blotter = broker.window.blotter
    blotter.toolbar.filter.set_value("mine")
    broker.action("Desk", "Switch operator", "OPER2").trigger()
    broker.until(lambda: broker.front is not broker.window)
    assert broker.front.list.topLevelItemCount() == 3
    assert all("CZ7 450 call" in broker.front.list.topLevelItem(each).text(0) for each in range(3))
    assert "0 of 2" in words_on(blotter.toolbar)
    broker.press("Space", "Alt+T")
    broker.until(lambda: broker.front is broker.window)
    assert pending(broker) == [Parked(deal.token, deal.ticket, deal.received_at, "OPER2", hands=ANY)]
    assert [hand.operator for hand in pending(broker)[0].hands] == [deal.operator, "OPER2"]
    assert recorded(broker, TakenOver) == [TakenOver("OPER2")]
    assert "1 of 2" in words_on(blotter.toolbar)
    assert broker.desk.cancel_all().result() == 1
    assert broker.finished(taken).buy.state == "cancelled"
    assert broker.desk.row(left).is_open
    broker.action("Desk", "Take over").trigger()
    assert broker.front.list.topLevelItemCount() == 1


def test_with_nothing_open_a_switch_asks_nothing(shared_desk):
    broker = shared_desk
    broker.action("Desk", "Switch operator", "OPER2").trigger()
    broker.until(lambda: "OPER2" in broker.window.header.operator.text())
    park(broker)  # The keys still reach the ticket.
    assert broker.front is broker.window


def test_repeating_an_inquirys_rejected_cross_counts_towards_it(broker):
    desk = broker.window.bridge.desk
    desk.open_inquiry(
        with_customer(Ticket(instrument="OZCZ7 C0450", quantity="500"), "ALPHA01", "buy"), "mine"
    ).result()
    desk.record_consent("mine").result()
    deal = desk.add_quotes("mine", "beta at 12'4", consent=True).result()
    ticket, token, _ = desk.inquiry_ticket(deal, ["BETA02"])
    broker.simulator.practise("reject")
    row_id = desk.submit(
        ticket.model_copy(update={"consent": True, "different_owners": True}), token
    ).result()
    broker.until(lambda: not desk.row(row_id).is_open)
    broker.until(lambda: broker.press("Ctrl+R") or broker.ticket.draft.get("quantity") == "500")
    again = broker.ticket.draft.ticket().model_copy(update={"consent": True, "different_owners": True})
    desk.submit(again, broker.ticket.draft.token).result()
    broker.until(lambda: desk.inquiry(deal).progress.done == 500)
    broker.until(lambda: not broker.window.parking.deals)
