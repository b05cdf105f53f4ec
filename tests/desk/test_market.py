"""The desk's feed, from the simulator's packets through a real child process."""

import threading

import pytest

from crossticket.desk.market_feed import listening
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData
from crossticket.workspace.workspace import Workspace
from tests.support.channels import eventually
from tests.support.desks import PATIENCE, Rig, make_order, make_profile, running, venue


def live(feed, instrument):
    book = feed.book(instrument.security_id)
    return book if book and book.state == "live" else None


@pytest.fixture
def workspace():
    with Workspace.open(make_profile()) as opened:
        yield opened


def test_a_practice_desk_watches_a_deal_while_it_is_open(workspace):
    rig, feed = Rig(None, workspace), workspace.feed
    rig.start()
    try:
        rig.desk.start_market()
        rig.desk.start_market()
        row_id = rig.submit(make_order(price="10'0", quantity="37"))
        instrument = rig.desk.row(row_id).deal.instrument
        eventually(lambda: (book := live(feed, instrument)) and 37 in [bid.quantity for bid in book.bids])
        rig.desk.cancel(row_id).result(PATIENCE)
        eventually(lambda: feed.book(instrument.security_id) is None)
    finally:
        rig.desk.stop()
    assert (feed.health.state, feed.process_id) == ("off", None)


def test_a_command_listens_with_no_order_session(workspace):
    instrument = workspace.instruments.by_symbol("ESZ7")
    with listening(workspace) as feed:
        feed.watch("command", [instrument])
        book = eventually(lambda: (found := live(feed, instrument)) and found.bids and found.offers and found)
    assert book.bids[0].price < book.offers[0].price
    assert feed.health.state == "off"


def test_a_profile_with_no_feed_starts_none():
    with venue() as (_, profile), Workspace.open(profile) as workspace:
        with pytest.raises(Refusal, match="no market data"), listening(workspace):
            pass
        rig = Rig(None, workspace)
        rig.start()
        rig.desk.start_market()
        state = workspace.feed.health.state
        rig.desk.stop()
    assert state == "off"


def test_a_feed_that_fails_stops_no_cross(tmp_path):
    with running(market_data=MarketData(config_file=str(tmp_path / "gone.xml"))) as rig:
        rig.desk.start_market()
        eventually(lambda: rig.workspace.feed.health.state == "failed")
        row = rig.cross(quantity="10")
    assert row.buy.filled == row.sell.filled == 10


def test_views_give_way_to_a_command_but_only_for_a_moment(monkeypatch):
    monkeypatch.setattr("crossticket.desk.engine.thread._HURRY_SECONDS", PATIENCE)
    release = threading.Event()
    with running() as rig:
        slow = rig.desk.post(lambda core, now: release.wait(PATIENCE))
        assert rig.desk.is_hurried
        with monkeypatch.context() as later:
            later.setattr("crossticket.desk.engine.thread._HURRY_SECONDS", 0)
            assert not rig.desk.is_hurried
        release.set()
        slow.result(PATIENCE)
        eventually(lambda: not rig.desk.is_hurried)
