"""The real window and desk, with books that the test sets by hand."""

from decimal import Decimal

import pytest

from crossticket.marketdata.feed import FeedHealth
from crossticket.model.instruments.legs_market import legs_market
from crossticket.model.market import Book, LastTrade, Level
from crossticket.simulator.orders import VenueOrder
from tests.support.windows import words_on

CORN = "OZCZ7 C0450"
SPREAD = "+1 OZCZ7 C0450 / -1 OZCZ7 C0460"
MIRROR = "-1 OZCZ7 C0450 / +1 OZCZ7 C0460"


class Market:
    def __init__(self, broker, monkeypatch):
        self.broker, self.panel, self.books, self.watched = broker, broker.ticket.market, {}, {}
        self.feed = broker.workspace.feed
        monkeypatch.setattr(self.feed, "book", self.books.get)
        monkeypatch.setattr(self.feed, "watch", lambda why, some: self.watched.update({why: list(some)}))
        self.health("running")

    def health(self, *health):
        self.feed.health = FeedHealth(*health)
        self.panel.poll()

    def show(self, symbol=CORN, *, state="live", status="open", last=None, **sides):
        """Each side is a mapping of prices to lots, the best first."""
        security_id = self.broker.workspace.context(symbol).instrument.security_id
        levels = {
            name: tuple(Level(Decimal(price), lots) for price, lots in side.items())
            for name, side in sides.items()
        }
        self.books[security_id] = Book(
            security_id=security_id, state=state, status=status, last_trade=last, **levels
        )
        self.panel.poll()

    @property
    def words(self):
        return words_on(self.panel)


@pytest.fixture
def market(broker, monkeypatch):
    return Market(broker, monkeypatch)


def test_with_no_feed_there_is_no_market_and_no_key_for_it(broker):
    broker.type_cross()
    broker.ticket.market.poll()
    assert not broker.ticket.market.isVisible()
    assert not broker.action("Ticket", "Take the price", "The bid").isEnabled()
    assert "Estimate" not in words_on(broker.review())


def test_the_ladder_marks_the_typed_price_and_tells_implieds_apart(broker, market):
    broker.type_cross()
    assert "Waiting for" in market.words
    assert [one.symbol for one in market.watched["ticket"]] == [CORN]
    last = LastTrade(Decimal("12.25"), 7)
    market.show(bids={"12.25": 50}, offers={"12.75": 1000}, implied_offers={"12.75": 5, "13": 9}, last=last)
    ladder = market.panel.ladder
    assert ladder.lines == (
        ("", "13'0", "9 imp"),
        ("", "12'6", "1,000 + 5 imp"),
        ("", "12'5", ""),
        ("", "12'4", ""),
        ("", "12'3", ""),
        ("50", "12'2", ""),
    )
    assert ladder.marked == 3
    for words in ("Open", "Last trade 7 at 12'2", "Estimate: Buyer 500. Seller 500.", "from 12'3 to 12'5"):
        assert words in market.words


def test_the_timer_notices_a_move_and_a_still_market_is_not_checked_again(broker, market):
    broker.type_cross()
    market.show(offers={"13": 10})
    moves = []
    market.panel.moved.connect(lambda: moves.append(1))
    market.panel.poll()
    assert not moves
    market.books.clear()
    broker.until(lambda: "Waiting for" in market.words)


def test_the_estimate_is_given_with_and_without_implieds_here_and_in_the_confirmation(broker, market):
    broker.type_cross("r")
    market.show(bids={"12": 50}, implied_offers={"12.5": 200})
    for words in (market.words, words_on(broker.review())):
        assert "Estimate: Buyer 500. Seller 500." in words
        assert "If implied orders count: Buyer 500. Seller probably 300, as 200 are offered at 12'4" in words
        assert "Both sides should fill in full from 12'1 to 12'3." in words


def test_a_stale_book_looks_it_and_gives_no_estimate_and_no_price(broker, market):
    broker.type_cross()
    market.show(bids={"13": 50}, state="stale")
    assert market.panel.ladder.stale
    assert "STALE" in market.words
    assert "Estimate" not in market.words
    broker.press("Ctrl+Shift+B")
    assert broker.field("price").text() == "12'4"
    assert "stale" in broker.ticket.footer.news.text()


def test_a_failed_feed_says_why_and_the_cross_still_goes(broker, market):
    market.health("failed", "The channel file <b>x.xml</b> cannot be read.")
    assert "<b>x.xml</b> cannot be read" in market.words
    broker.type_cross()
    assert broker.finished(broker.send()).deal.forecast is None


@pytest.mark.parametrize(
    ("key", "offer", "price", "words"),
    [
        ("B", "12.75", "12'2", "taken as the bid,"),
        ("O", "12.75", "12'6", "taken as the offer,"),
        ("M", "12.75", "12'4", "taken as the middle, "),
        ("M", "12.625", "12'3", "the middle, rounded down from 12.4375 to a tick"),
    ],
)
def test_a_key_takes_a_price_and_says_how(broker, market, key, offer, price, words):
    broker.type(CORN + "\t")
    market.show(bids={"12.25": 50}, offers={offer: 50})
    broker.press(f"Ctrl+Shift+{key}")
    assert broker.field("price").text() == price
    assert words in words_on(broker.ticket)
    assert ("rounded" in words_on(broker.ticket)) == ("rounded" in words)


def test_a_key_with_nothing_to_take_leaves_the_price(broker, market):
    broker.type_cross()
    market.show(bids={"12.25": 50})
    broker.press("Ctrl+Shift+M")
    assert (broker.field("price").text(), broker.ticket.footer.news.text()) == (
        "12'4",
        "There is no middle to take.",
    )


def test_a_strategy_has_its_legs_market_before_it_is_listed_and_is_turned_after(broker, market):
    broker.type_cross(instrument=SPREAD, price="3")
    market.show(bids={"12": 50}, offers={"13": 60})
    market.show("OZCZ7 C0460", bids={"9": 70}, offers={"9.5": 40})
    assert "Legs: 2'4 bid (40), 4'0 offered (60)" in market.words
    broker.press("Ctrl+Shift+M")
    assert broker.field("price").text() == "3'2"
    assert "the legs' middle" in words_on(broker.ticket)
    broker.finished(broker.send())

    broker.type_cross(instrument=MIRROR, price="-3")
    assert broker.ticket.verdict.turned
    market.show(SPREAD, bids={"2.75": 11}, offers={"3.5": 22})
    top, *inside, bottom = market.panel.ladder.lines
    assert (top, bottom) == (("", "-2'6", "11"), ("22", "-3'4", ""))
    assert inside == [("", price, "") for price in ("-3'0", "-3'1", "-3'2")]
    assert "Legs: -4'0 bid (60), -2'4 offered (40)" in market.words
    broker.press("Ctrl+Shift+B")
    assert broker.field("price").text() == "-3'4"


def test_a_strategy_that_is_not_listed_is_promised_no_fill_and_has_no_warning(broker, market):
    broker.type_cross(instrument=SPREAD, price="4")
    market.show(bids={"12": 50}, offers={"13": 60})
    assert "Estimate" not in market.words
    market.show("OZCZ7 C0460", bids={"9": 70}, offers={"9.5": 40})
    assert "No estimate: this strategy has no market of its own yet." in market.words
    assert "in full" not in market.words
    assert "If it is quoted as its legs are: Buyer 500. Seller probably 440" in market.words
    verdict = broker.ticket.verdict
    assert verdict.forecast is None
    assert not {"uneven-forecast", "through-market"} & {each.code for each in verdict.warnings}
    with broker.qtbot.assertNotEmitted(market.panel.moved):
        market.panel.poll()


def test_a_moving_market_does_not_stop_send(broker, market):
    broker.type_cross("c")
    market.show(offers={"12.5": 100})
    shown = broker.ticket.verdict.forecast
    assert broker.review().acknowledge
    market.show(bids={"12": 5}, offers={"12.5": 333})
    assert broker.ticket.verdict.forecast != shown
    assert broker.finished(broker.send()).deal.forecast == shown


def test_a_new_kind_of_warning_asks_again(broker, market):
    broker.type_cross("c")
    market.show(offers={"13": 100})
    dialog = broker.review()
    assert not dialog.acknowledge
    market.show(offers={"12": 100})
    broker.press("Alt+S")
    broker.until(lambda: "through the market" in dialog.trouble.label.text())
    assert not broker.desk.rows()
    broker.press("Esc")
    assert "through the market" in words_on(broker.review())
    assert broker.finished(broker.send()).deal.forecast.sell == 400


def test_an_r_crosss_wait_shows_the_quotes_that_came_and_stores_none(broker, market):
    broker.type_cross("r")
    market.show(bids={"12": 50})
    row_id = broker.send()
    broker.until(lambda: broker.window.timelines.card(row_id) and broker.desk.row(row_id).opens_at)
    line = broker.window.timelines.card(row_id).market
    broker.until(lambda: line.text() == "Estimate: both fill · No new quotes")
    market.show(bids={"12": 80}, offers={"12.5": 987_654_321})
    drawn = "Estimate: buyer 500, seller 0 · New: 12'0 bid (30), 12'4 offered (987,654,321)"
    broker.until(lambda: line.text() == drawn)
    assert line.isVisible()
    market.show(state="stale")
    broker.until(lambda: line.text() == "No estimate: the book is stale")
    broker.press("F9")
    broker.finished(row_id)
    stored = b"".join(path.read_bytes() for path in broker.workspace.folder.glob("journal.sqlite*"))
    assert b"ALPHA01" in stored
    assert b"987654321" not in stored.replace(b",", b"")


def test_no_file_holds_what_the_board_and_the_tape_showed(open_window, tmp_path):
    broker = open_window(embedded=True)
    broker.window.start_market()
    board, feed = broker.window.board, broker.workspace.feed
    assert board.add(CORN)
    feed.watch_products([broker.workspace.instruments.by_symbol(CORN)])
    broker.window.panes.show_board()

    def shown():
        return [cell.text for line in board.table.lines for cell in board.table.cells(line.key)]

    broker.until(lambda: (book := broker.desk.market_of(CORN).book) and book.state == "live")
    simulator = broker.desk.simulator
    with simulator.front() as front:
        corn = front.exchange.listing.by_symbol(CORN)
        front.exchange.ask_quote(corn, 876_543_219)
        bid = VenueOrder(instrument=corn, way="buy", quantity=987_654_321, price=Decimal("12.25"))
        front.exchange.order_record.accept(bid)
        front.exchange.book(corn).rest(bid)
    broker.until(lambda: "987,654,321" in shown() and 876_543_219 in [one.quantity for one in feed.tape()])
    assert board.add(SPREAD)
    broker.window.close()
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()).replace(b",", b"")
    assert SPREAD.encode() in stored
    assert b"987654321" not in stored and b"876543219" not in stored


def test_a_futures_spread_with_no_price_rule_has_no_market_from_its_legs(broker):
    def book_of(security_id):
        return Book(
            security_id=security_id,
            state="live",
            bids=(Level(Decimal(5), 1),),
            offers=(Level(Decimal(6), 1),),
        )

    calendar = broker.workspace.context("ZCZ7-ZCH8").instrument
    assert legs_market(calendar, book_of).bids == (Level(Decimal(-1), 1),)
    assert legs_market(calendar.model_copy(update={"spread_type": "C1"}), book_of) is None


def test_a_ticket_of_several_crosses_has_an_estimate_for_all_and_for_the_first(broker, market):
    broker.enter_line("ALPHA01 buys 500 OZCZ7 C0450 at 12'4 from BETA02 300, GAMMA03 200")
    market.show(bids={"12": 50})
    assert "Estimate for all the crosses: buyer 500, seller 500.\nThe first cross: Buyer 300." in market.words


def test_the_demo_shows_its_live_market_and_a_cross_at_the_middle_fills_as_estimated(open_window):
    broker = open_window(embedded=True)
    broker.window.start_market()
    broker.type_cross("r", price="")
    broker.until(lambda: len(broker.ticket.market.ladder.lines) > 1)
    broker.press("Ctrl+Shift+M")
    assert "Estimate: Buyer 500. Seller 500." in words_on(broker.ticket.market)
    row_id = broker.send()
    broker.until(lambda: (card := broker.window.timelines.card(row_id)) and "New: " in card.market.text())
    broker.skip_wait(row_id)
    row = broker.finished(row_id)
    assert (row.buy.filled, row.sell.filled) == (row.deal.forecast.buy, row.deal.forecast.sell) == (500, 500)
