"""The value beside the ticket and on the confirmation, and the keys that change a hedge."""

from decimal import Decimal

import pytest

from tests.support.windows import words_on
from tests.ui.market.test_market_on_the_ticket import Market

CALL = "ALPHA01 buys 500 SFRZ7 96.50 call at 22 from BETA02"
HEDGED = "ALPHA01 buys 1000 SFRZ7 96.50/96.75 cs vs 96.50 14d at 10.5 from BETA02"
TAKE, MOVE = "Ctrl+Shift+H", "Ctrl+Shift+L"


@pytest.fixture
def market(broker, monkeypatch):
    return Market(broker, monkeypatch)


def facts(broker):
    shown = broker.ticket.explanation.facts
    return {name: label.text() for name, (_, label) in shown.items() if label.isVisible()}


def future_at(market, bid, offer=None):
    market.show("SR3Z7", bids={bid: 10}, offers={offer or bid: 10})


def hedge_of(broker):
    leg = broker.ticket.verdict.instrument.legs[-1]
    return leg.way, leg.price, leg.delta


def test_a_plain_option_shows_its_value_and_the_greeks_are_one_key_away(broker):
    broker.enter_line(CALL)
    told = facts(broker)
    assert (told["Value"], told["Future"], told["Delta"]) == ("22 bp", "SR3Z7 96.500 (settlement)", "+48.8d")
    assert (told["Implied"], told["Expires"]) == ("57.0 bp at this price", "in 362 days (made up)")
    assert told["Vol"].startswith("57.0 bp (settled ")
    assert "Gamma" not in told
    assert not broker.ticket.explanation.payoff.isVisible()
    assert "-Cross" not in words_on(broker.ticket.explanation)
    broker.press("Alt+G")
    assert facts(broker)["Vega"] == "0.386 bp for 1 bp of vol"
    assert facts(broker)["Theta"].startswith("-0.0")
    broker.press("Alt+C", "Alt+O")
    dialog = broker.review()
    assert "Value 22 bp · Future SR3Z7 96.500 (settlement)" in words_on(dialog)
    broker.press("Alt+G")
    assert "Vega 0.386 bp" in words_on(dialog)


def test_the_value_follows_the_live_future_and_changes_nothing_on_the_ticket(broker, market):
    broker.enter_line(CALL)
    assert {one.symbol for one in market.watched["value"]} == {"SR3Z7", "SR3Z7 C9650", "SR3Z7 P9650"}
    ticket = broker.ticket.draft.ticket()
    future_at(market, "9659.5", "9660.5")
    assert facts(broker)["Future"] == "SR3Z7 96.600 (live)"
    assert facts(broker)["Value"].startswith("27.")
    market.show("SR3Z7 P9650", bids={"20": 10}, offers={"20.5": 10})
    assert facts(broker)["Vol"].endswith("(live)")
    assert broker.ticket.draft.ticket() == ticket


def test_the_ticket_shows_and_keeps_a_ref_and_the_journal_gets_no_live_figure(broker, market):
    future_at(market, "9653", "9653.5")
    broker.enter_line(CALL.replace(" at 22", " ref 96.52 at 23"))
    assert broker.field("ref").text() == "96.520"
    assert facts(broker)["Future"] == "SR3Z7 96.520 (the ref)"
    broker.press("Alt+C", "Alt+O")
    assert broker.finished(broker.send()).deal.ref == 9652
    stored = b"".join(path.read_bytes() for path in broker.workspace.folder.glob("journal.sqlite*"))
    assert b"9652" in stored
    assert b"9653.25" not in stored and b"96.5325" not in stored


def test_with_no_honest_value_it_says_why_and_offers_no_hedge(broker):
    broker.enter_line(CALL)
    broker.enter("ref", "0")
    assert facts(broker)["Value"] == "None. The model needs a price above zero for SR3Z7."
    assert not {"Delta", "Hedge"} & facts(broker).keys()
    broker.press(TAKE)
    assert "There is no delta to hedge by." in words_on(broker.ticket)


@pytest.mark.parametrize("field", ["instrument", "price", "sell.account", "protocol", "line"])
def test_one_key_takes_the_suggested_hedge_from_any_field(broker, field):
    broker.paste_line(CALL)
    assert facts(broker)["Hedge"] == f"Buyer sells 245 SR3Z7 at 96.500, 49d? {TAKE}"
    if field != "line":
        broker.press("Return")
        broker.ticket.focus_on(field)
    broker.press(TAKE)
    assert hedge_of(broker) == ("sell", 9650, Decimal("0.49"))
    assert (broker.ticket.verdict.price, broker.ticket.verdict.quantity) == (22, 500)
    assert "Hedge" not in facts(broker)
    broker.press("Alt+Z")
    assert broker.ticket.verdict.instrument.symbol == "SR3Z7 C9650"


def test_a_mistyped_ref_gives_no_hedge(broker):
    broker.enter_line(CALL)
    broker.enter("ref", "96.5o")
    assert "Hedge" not in facts(broker)
    broker.press(TAKE)
    assert "First correct" in words_on(broker.ticket)
    assert broker.ticket.verdict.instrument.symbol == "SR3Z7 C9650"


def test_the_key_corrects_a_slipped_delta_and_keeps_the_hedges_price(broker):
    broker.enter_line("500 SFRZ7 96.50 put vs 96.50 5d at 22")
    broker.press(TAKE)
    assert hedge_of(broker) == ("buy", 9650, Decimal("0.49"))


@pytest.mark.parametrize(
    ("line", "live", "price", "words"),
    [
        (HEDGED, "9655", "11", "rounded from 11.2, which costs the seller $5,000.00."),
        (HEDGED.replace("14d", "10d"), "9645", "10", "with no rounding."),
        ("100 SFRZ7 96.50 put vs 96.50 49d at 22", "9655", "19.5", "19.55, which costs the seller $125.00."),
        ("100 -1 SR3Z7 C9650 / +1 SR3Z7 C9675 vs 96.50 10d @ -10.5", "9655", "-11", "with no rounding."),
    ],
)
def test_one_key_moves_a_hedged_deal_by_its_agreed_delta(broker, market, line, live, price, words):
    broker.enter_line(line)
    way, _, delta = hedge_of(broker)
    broker.press("Alt+C")
    future_at(market, live)
    assert hedge_of(broker) == (way, 9650, delta)
    broker.press(MOVE)
    assert hedge_of(broker) == (way, Decimal(live), delta)
    assert broker.ticket.verdict.price == Decimal(price)
    assert words in words_on(broker.ticket)
    assert not broker.ticket.draft.get("consent")


def test_a_move_that_cannot_be_made_says_why_and_changes_nothing(broker, market):
    def refused(line, words, answer=""):
        broker.enter_line(line)
        if answer:
            broker.choose(broker.ticket.reading.question, answer, key="")
        before = broker.ticket.draft.ticket()
        broker.press(MOVE)
        assert words in words_on(broker.ticket)
        assert broker.ticket.draft.ticket() == before

    refused(CALL, "Only a hedged deal can be moved.")
    refused(HEDGED, "SR3Z7 has no live market")
    market.show("SR3Z7", state="stale", bids={"9655": 1}, offers={"9655.5": 1})
    refused(HEDGED, "SR3Z7 has no live market")
    future_at(market, "9650", "9650.5")
    refused(HEDGED, "already at the live future")
    refused(HEDGED.replace("at 10.5", ""), "Type the agreed price first")
    future_at(market, "9655")
    refused(HEDGED.replace("at 10.5", "at 10.4"), "First correct")
    refused("100 SFRZ7 96.50 call vs 96.50 5d at 22", "First correct")
    refused("100 +1 SR3Z7 C9650 / -SR3Z7 @ 9.65 delta 0.49 @ 22", "First correct", answer="22 bp")


@pytest.mark.parametrize(("future", "first"), [("440", "Sells"), ("560", "Buys")])
def test_a_flys_side_is_still_asked_with_the_models_answer_first(broker, future, first):
    broker.enter_line(f"100 corn dec27 450/500/550 c fly vs {future} 12d at 3'4")
    broker.press(TAKE)
    assert broker.ticket.quick_line.pending and not broker.ticket.draft.get("instrument")
    question = broker.ticket.reading.question
    assert f"By the model's delta, the buyer {first.lower()}." in question.label.text()
    assert f"{first} the futures" in question.buttons[0].text()
