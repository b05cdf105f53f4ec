"""The feed with a real child process, whose source is the example plug-in."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import fields
from decimal import Decimal
from pathlib import Path

import pytest

from crossticket.desk.clock import Clock
from crossticket.desk.market_feed import feed_settings, listening, start_feed
from crossticket.disk import write_atomically
from crossticket.marketdata import feed as feeds
from crossticket.marketdata.child import _Reports
from crossticket.marketdata.feed import Feed, FeedHealth
from crossticket.marketdata.packing import pack, unpack
from crossticket.marketdata.registry import source_class, source_names
from crossticket.model.instrument import Instrument, Leg
from crossticket.model.market import Activity, Book, LastTrade, Level
from crossticket.model.problems import Refusal
from crossticket.model.profile import MarketData
from crossticket.workspace.workspace import Workspace
from tests.support.channels import eventually
from tests.support.desks import make_profile
from tests.support.plugin import plugin, plugin_folder  # noqa: F401

ONE, TWO = Instrument(symbol="ONE", security_id=1), Instrument(symbol="TWO", security_id=2)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Unix signals and /proc")


def quote(settings, bid):
    prices = {"ONE": [bid, 20], "TWO": [30, 40]}
    write_atomically(Path(settings.options["file"]), json.dumps(prices))


@pytest.fixture
def settings(plugin, tmp_path):  # noqa: F811
    made = MarketData(source=plugin, options={"file": str(tmp_path / "prices.json")})
    quote(made, 10)
    return made


@pytest.fixture
def feed():
    made = Feed()
    yield made
    made.stop()


@pytest.fixture
def running(feed, settings):
    feed.watch("ticket", [ONE])
    feed.start(settings, print)
    eventually(lambda: shown(feed) == ("live", 10))
    return feed


def shown(feed, security_id=1):
    book = feed.book(security_id)
    return book and (book.state, book.bids[0].price)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text("ascii").rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def test_sources_are_found_by_name(settings):
    assert source_names() == ["mdp3", "acme"]
    assert source_class("acme").__name__ == "AcmePrices"
    with pytest.raises(Refusal, match="Use one of mdp3, acme"):
        source_class("acne")


def test_books_follow_the_source_and_what_is_watched(running, settings):
    assert running.health == FeedHealth("running")
    assert running.process_id not in (None, os.getpid())
    quote(settings, 11)
    eventually(lambda: shown(running) == ("live", 11))
    running.watch("deals", [Instrument(symbol="", legs=(Leg(security_id=2, way="buy", definition=TWO),))])
    eventually(lambda: shown(running, 2) == ("live", 30))
    running.watch("ticket", [])
    assert (running.book(1), shown(running, 2)) == (None, ("live", 30))
    running.stop()
    assert (running.health, running.book(2), running.process_id) == (FeedHealth(), None, None)


def test_a_still_book_comes_back_when_it_is_dropped_and_at_once_watched_again(running):
    running.watch("ticket", [])
    running.watch("ticket", [ONE])
    eventually(lambda: shown(running) == ("live", 10))


def test_books_are_stale_while_the_source_fails_and_it_is_started_again(running, settings):
    Path(settings.options["file"]).unlink()
    eventually(lambda: running.health.state == "failed")
    assert shown(running) == ("stale", 10)
    assert "'acme' met an unexpected fault (FileNotFoundError" in running.health.reason
    quote(settings, 12)
    eventually(lambda: shown(running) == ("live", 12) and running.health == FeedHealth("running"))


@on_linux
def test_a_process_that_dies_is_started_again(running, settings, caplog):
    first = running.process_id
    os.kill(first, signal.SIGKILL)
    quote(settings, 12)
    eventually(lambda: shown(running) == ("live", 12))
    assert running.process_id != first
    assert "stopped unexpectedly" in caplog.text


@on_linux
def test_a_process_that_hangs_holds_up_nobody_and_is_replaced(running, monkeypatch):
    first = running.process_id
    os.kill(first, signal.SIGSTOP)
    many = [Instrument(symbol=f"X{number}", security_id=number) for number in range(10, 2000)]
    running.watch("more than a pipe holds", many)
    eventually(lambda: shown(running) == ("stale", 10))
    with monkeypatch.context() as patched:
        patched.setattr(feeds, "HUNG_SECONDS", 0)
        eventually(lambda: has_ended(first))
    eventually(lambda: shown(running) == ("live", 10))


@on_linux
def test_the_process_ends_with_a_parent_that_is_killed(settings):
    program = (
        "import sys, time; from crossticket.marketdata.feed import Feed, MarketData\n"
        "feed = Feed(); feed.start(MarketData.model_validate_json(sys.argv[1]), print)\n"
        "while feed.health.state != 'running': time.sleep(0.01)\n"
        "print(feed.process_id, flush=True); time.sleep(60)"
    )
    command = [sys.executable, "-c", program, settings.model_dump_json()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        child = int(parent.stdout.readline())
        assert not has_ended(child)
        parent.kill()
    eventually(lambda: has_ended(child))


def test_a_refusal_reaches_the_broker_in_its_own_words(feed, tmp_path):
    feed.start(MarketData(config_file=str(tmp_path / "gone.xml")), print)
    eventually(lambda: feed.health.state == "failed")
    assert (
        feed.health.reason == f"There is no channel file {tmp_path / 'gone.xml'}. Check its name and folder."
    )


def test_a_report_holds_only_the_latest_book_and_a_few_definitions():
    books = [Book(security_id=1, bids=(Level(price, 1),)) for price in range(100)]
    definitions = [Instrument(symbol="X", security_id=number) for number in range(70)]
    reports = _Reports()
    reports.watch([ONE])
    reports.add([*books, Book(security_id=2), *definitions], "")
    assert reports.take()[:3] == ({1: pack(books[-1])}, True, tuple(definitions[:50]))
    assert reports.take() is None, "a source that has not been heard from is not vouched for"


def test_an_rfqs_strategy_does_not_wait_behind_a_loop_of_definitions():
    loop = [Instrument(symbol="X", security_id=number) for number in range(500)]
    new = Instrument(symbol="UD", security_id=900, legs=(Leg(security_id=499, way="buy"),))
    reports, asked = _Reports(), Activity("rfq", 900, 5)
    reports.add([*loop, new, asked], "")
    report = reports.take()
    assert (report.definitions[:2], report.activity) == ((loop[499], new), (asked,))


def test_every_field_of_a_book_survives_packing():
    sides = ("bids", "offers", "implied_bids", "implied_offers")
    full = Book(
        security_id=7,
        state="live",
        status="open",
        **{side: (Level(Decimal("-0.125") + n, 5, n or None),) for n, side in enumerate(sides)},
        last_trade=LastTrade(Decimal("1.50"), 3, 99),
        low_limit=Decimal(0),
        high_limit=Decimal("1E-9"),
        settlement=Decimal(12),
        rfq_at=98,
    )
    assert all(getattr(full, field.name) != field.default for field in fields(Book))
    for book in (full, Book(security_id=1)):
        assert repr(unpack(pack(book))) == repr(book)


def test_a_view_can_tell_that_nothing_has_changed(running, settings):
    running.watch("deals", [TWO])
    running.watch_products([ONE])
    two = eventually(lambda: running.book(2))
    one = running.book(1)
    quote(settings, 11)
    eventually(lambda: shown(running) == ("live", 11))
    assert running.book(1) is not one and running.book(2) is two
    assert (running.tape(), running.health) == ((), FeedHealth("running")), "a plug-in need not have a tape"


def test_a_desks_feed_ends_for_productions_weekend_and_returns(settings, set_clock):
    set_clock("2026-03-13 21:00Z")
    with Workspace.open(make_profile(environment="production", market_data=settings)) as workspace:
        feed = workspace.feed
        feed.watch("ticket", [ONE])
        start_feed(workspace, lambda: None, Clock())
        eventually(lambda: shown(feed) == ("live", 10))
        set_clock("2026-03-13 21:59Z")
        eventually(lambda: feed.health.state == "closed")
        assert (feed.process_id, feed.book(1)) == (None, None)
        for command in (listening, feed_settings):
            with pytest.raises(Refusal, match="Sunday at 10:30"), command(workspace):
                pass
        set_clock("2026-03-15 15:30Z")
        eventually(lambda: shown(feed) == ("live", 10))
