import pytest

from crossticket.desk.engine import handover
from crossticket.model.profile import Central
from crossticket.workspace.pending_deals import pending_deals
from tests.central.test_handover import HOSTILE, catch_up, claim, held, offer
from tests.support.windows import open_window, words_on  # noqa: F401
from tests.ui.pending.test_pending import park, resume


@pytest.fixture
def broker(desk, open_window):  # noqa: F811
    opened = open_window(central=Central(url=desk.url()))
    opened.desk.start_central(apart=True)
    opened.until(lambda: opened.workspace.central_status.state == "current")
    return opened


@pytest.fixture
def ben(desk):
    colleague = desk.workstation("BEN")
    catch_up(colleague)
    return colleague


def header_says(broker, text):
    broker.until(lambda: broker.window.header.pending.text() == text)


def first_note(broker):
    table = broker.window.board.table
    return table.note(table.lines[0].key).text


def test_the_ticket_goes_to_a_colleague_as_it_stands(ben, broker):
    resume(broker, park(broker), "1")
    broker.enter("quantity", "400")
    broker.until(broker.window.parking.offers.colleagues)
    broker.press("Ctrl+Shift+P", "Alt+H")
    broker.until(lambda: "400 CZ7 450 call" in words_on(broker.front))
    broker.press("B", "Alt+H")
    header_says(broker, "1 on offer")
    assert broker.ticket.draft.get("quantity") == ""
    broker.until(lambda: first_note(broker).startswith("Handed to BEN, not yet claimed"))
    claim(ben, broker.workspace.central_offers.unclaimed[0])
    header_says(broker, "")
    assert held(ben)[0][1].quantity == "400"
    assert "BEN claimed 400" in words_on(broker.window.notices)


def test_enter_claims_an_offer_and_it_is_sent_with_its_time(ben, broker):
    offer(ben, "CLEO", quantity="7")
    offered = offer(ben)
    catch_up(ben)
    header_says(broker, "1 to claim")
    broker.press("Ctrl+Shift+P", "1", "Del", "Return")
    header_says(broker, "1 pending")
    broker.press("Return", "Alt+C", "Alt+O")
    assert broker.desk.row(broker.send()).deal.buy.received_at == offered.deal.received_at


def test_an_offers_text_is_shown_as_it_is(ben, broker):
    offer(ben, buy={"account": HOSTILE}, instrument=HOSTILE)
    catch_up(ben)
    header_says(broker, "1 to claim")
    broker.press("Ctrl+Shift+P")
    assert f"{HOSTILE} buys" in first_note(broker)
    broker.until(lambda: broker.window.board.table.item(0, 0).text() == HOSTILE)
    broker.press("Return")
    header_says(broker, "1 pending")


@pytest.mark.parametrize("how", ["open", "brought back", "restarted"])
def test_a_ticket_that_was_handed_over_cannot_be_sent(broker, how):
    deal = park(broker)
    if how != "brought back":
        resume(broker, deal, "1")
    broker.desk.post(handover.offer, deal.token).result()
    if how == "brought back":
        broker.press("Alt+Z")
    if how == "restarted":
        broker.reopen()
    for _ in range(2):
        assert broker.ticket.draft.token == deal.token
        if not broker.ticket.draft.get("consent"):
            broker.press("Alt+C", "Alt+O")
        broker.review()
        broker.until(broker.ticket.confirmation.send.isEnabled)
        broker.press("Alt+S")
        broker.until(lambda: "was handed over" in words_on(broker.front))
        broker.press("Esc")
    assert not broker.desk.rows()
    assert not pending_deals(broker.workspace)
