"""What is on the tape, and in which words."""

from decimal import Decimal

import pytest

from crossticket.desk.market_feed import listening
from crossticket.marketdata.tape import LONGEST_TAPE, USUAL_LARGE, Tape, large_size, products_of
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.instruments.structure import Structure
from crossticket.model.market import Activity
from crossticket.model.profile import MarketData
from crossticket.simulator.listing import FewInstruments
from crossticket.simulator.server import Simulator
from crossticket.wording.market import describe_tape_entry, tape_instrument_text
from crossticket.workspace.workspace import Workspace
from tests.support.channels import eventually
from tests.support.desks import make_profile

CALL = Instrument(symbol="OZCZ7 C0450", security_id=1, product="OZC", is_option=True)
WEEKLY = Instrument(symbol="ZC1Z7 C0450", security_id=2, product="ZC1", is_option=True)
FUTURE = Instrument(symbol="ZCZ7", security_id=3, product="ZC")
GOLD = Instrument(symbol="OGZ7 C4000", security_id=4, product="OG", is_option=True)
COVER = Leg(security_id=3, way="sell", price=Decimal(450), delta=Decimal("0.4"), definition=FUTURE)
HEDGED = Instrument(symbol="UD", security_id=5, legs=(Leg(security_id=1, way="buy", definition=CALL), COVER))
find = FewInstruments(CALL, WEEKLY, FUTURE, GOLD, HEDGED).get


def tape_of(*instruments):
    tape = Tape()
    tape.large = {key: large_size(one) for key, one in products_of(instruments).items()}
    return tape


def trade(instrument, at, size, kind="trade"):
    return Activity(kind, instrument.security_id, at, size, Decimal(12))


def times(tape):
    return [entry.at for entry in tape.entries()]


@pytest.mark.parametrize(
    ("code", "lots"),
    [("SR3", 500), ("OZN", 500), ("WY2", 500), ("E1A", 250), ("LO", 100), ("DC", 10), ("???", USUAL_LARGE)],
)
def test_what_is_large_goes_by_the_product(code, lots):
    assert large_size(Instrument(symbol="X", product=code)) == lots


def test_it_holds_the_products_options_and_weeklies_but_not_a_hedges_future():
    tape = tape_of(HEDGED)
    tape.add([trade(one, one.security_id, 100) for one in (CALL, WEEKLY, FUTURE, GOLD, HEDGED)], set(), find)
    tape.add([trade(CALL, 6, 99), Activity("rfq", 1, 7, 1)], set(), find)
    assert times(tape) == [7, 5, 2, 1]
    assert tape.entries() is tape.entries()
    tape.large = tape_of(GOLD).large
    assert times(tape) == []


def test_a_repeated_rfq_is_there_once_and_a_busted_trade_goes():
    tape = tape_of(CALL)
    asked = [Activity("rfq", 1, 1), Activity("rfq", 1, 2, 500), Activity("rfq", 2, 3), Activity("rfq", 1, 4)]
    tape.add([*asked, trade(CALL, 5, 100), trade(CALL, 6, 100), trade(CALL, 7, 200)], set(), find)
    tape.add([trade(CALL, 8, 100, "bust")], set(), find)
    assert times(tape) == [7, 5, 4, 3, 2]


def test_an_rfq_waits_for_its_definition_and_keeps_its_time():
    tape = tape_of(CALL)
    tape.add([Activity("rfq", 5, 1), trade(CALL, 2, 100)], set(), FewInstruments(CALL).get)
    assert times(tape) == [2]
    tape.add([], {5}, find)
    assert times(tape) == [2, 1]


def test_it_keeps_only_the_latest():
    tape = tape_of(CALL)
    tape.add([trade(CALL, at, 100) for at in range(LONGEST_TAPE + 50)], set(), find)
    assert times(tape) == list(range(LONGEST_TAPE + 49, 49, -1))


def test_a_strangers_new_strategy_reaches_the_tape_in_brokers_words_and_no_file():
    with Workspace.open(make_profile()) as workspace:
        listed = [
            workspace.instruments.by_symbol(f"SR3Z7{end}") for end in (" C9650", " C9675", " P9650", "")
        ]
    with Simulator(FewInstruments(*listed)) as simulator:
        settings = MarketData(config_file=simulator.publish(makers=False).config_file)
        with Workspace.open(make_profile(market_data=settings)) as workspace, listening(workspace) as feed:
            feed.watch_products([listed[2]])

            def asked_for():
                with simulator.front() as front:
                    front.exchange.ask_quote(listed[2])
                return feed.tape()

            eventually(asked_for)
            with simulator.front() as front:
                legs = [
                    Leg(security_id=one.security_id, way=way)
                    for one, way in zip(listed, ("buy", "sell"), strict=False)
                ]
                spread = front.exchange.listing.define(legs, front.exchange.now)
                front.exchange.ask_quote(spread, 987_654_321, 1)
            simulator.seed(spread.symbol, "sell", 2499, "10.5")
            simulator.seed(spread.symbol, "buy", 499, "10.5")
            simulator.seed(spread.symbol, "buy", 2000, "10.5")
            eventually(lambda: feed.tape()[0].kind == "trade")
            traded, asked, *_ = tape = feed.tape()
            assert list(map(describe_tape_entry, tape)) == [
                "SFRZ7 96.50/96.75 cs: 2,000 traded at 10.5",
                "SFRZ7 96.50/96.75 cs: RFQ to buy 987,654,321",
                "SFRZ7 96.50 put: RFQ",
            ]
            typed = workspace.context(tape_instrument_text(traded)).instrument
            assert typed.security_id == spread.security_id
            assert Structure.of(typed).position == Structure.of(spread).position
            assert feed.book(spread.security_id) is None
            folder = workspace.folder
        assert feed.tape() == ()
    stored = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert spread.symbol.encode() in stored
    for heard in (asked.quantity, asked.at, traded.at):
        assert str(heard).encode() not in stored.replace(b",", b"")
        assert heard.to_bytes(8).lstrip(b"\0") not in stored
