"""The reader against the simulator, over lines that lose, repeat and reorder packets."""

from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from crossticket.marketdata.mdp3.channel import Channel
from crossticket.model.market import Book
from crossticket.simulator.feed.lines import Lines
from crossticket.simulator.listing import FewInstruments
from crossticket.simulator.orders import AmendRequest, Rejection
from crossticket.simulator.tape import Status
from tests.support.deals import CORN_CALL
from tests.support.published import Published
from tests.support.simulated import CORN_500, CORN_SPREAD, ES, MILK_CALL

TRADED = (CORN_CALL, CORN_500, CORN_SPREAD, MILK_CALL)
# Enough of them that a loop takes several packets. ES has no snapshot at all.
OTHERS = [CORN_500.model_copy(update={"symbol": f"X{n}", "security_id": n}) for n in range(1, 9)]
WATCHED = (*TRADED, OTHERS[-1], ES)


def prices_of(book):
    sides = (book.bids, book.offers, book.implied_bids, book.implied_offers)
    return [[tuple(level) for level in side] for side in sides]


class Trial:
    def __init__(self, seed):
        self.chance = chance = Random(seed)
        self.market = Published(FewInstruments(*TRADED, *OTHERS, ES), makers=True, seed=seed)
        shares = {name: chance.choice((0.05, 0.2, 0.4)) for name in ("lose", "repeat", "reorder")}
        self.lines = Lines(chance=chance, **shares)
        self.channel = Channel()
        self.listening = False
        self.loop = iter(())
        self.seen = Counter()
        self.shown = {}
        self.truth = {}
        """The exchange's own books, by the number of the packet that ended each step."""
        self.taken = 0
        take = self.channel._lines._take

        def note(packet, number):
            self.taken = number
            take(packet, number)

        self.channel._lines._take = note

    def watch(self, instruments):
        self.listening = True
        self.channel.watch(
            [one.security_id for one in instruments], {one.security_id: one.group for one in instruments}
        )
        self.shown = {
            key: book for key, book in self.shown.items() if key in {one.security_id for one in instruments}
        }

    def act(self):
        market, chance = self.market, self.chance
        exchange, one = market.exchange, chance.choice(TRADED)
        price = one.settlement + Decimal(chance.randint(-14, 14)) / 8
        what = chance.random()
        if what < 0.62:
            market.enter(
                "buy" if price < one.settlement or what < 0.05 else "sell", chance.randint(1, 90), price, one
            )
        elif what < 0.8 and exchange.order_record.working:
            try:
                exchange.cancel(chance.choice(list(exchange.order_record.working.values())), AmendRequest())
            except Rejection:
                return
        elif what < 0.87:
            market.cross(chance.randint(1, 200), price, one)
        elif what < 0.92:
            chance.choice((exchange.pause, exchange.resume, exchange.resume))(one)
        elif what < 0.95:
            market.publisher.set_group_status(one.group, chance.choice((Status.CLOSED, *[Status.OPEN] * 3)))
        elif what < 0.97:
            market.publisher.reset()
        elif what < 0.99:
            self.lines.lose_next = chance.randint(1, 4)
        elif self.listening:
            self.watch(chance.sample(WATCHED, 4))

    def step(self, seconds):
        market, channel = self.market, self.channel
        packets = market.wait(seconds)
        self.truth[market.publisher.last_packet] = {one.security_id: self.true_prices(one) for one in WATCHED}
        for packet in packets:
            self.deliver("I", packet, channel.incremental)
        if (packet := next(self.loop, None)) is None:
            self.loop = market.publisher.snapshot_loop()
        elif channel.wants_snapshots:
            self.deliver("S", packet, channel.snapshot)
        channel.tick(market.seconds)
        self.check()

    def deliver(self, feed, packet, take):
        for _, arriving in self.lines.carry(feed, packet):
            if self.listening:
                take(arriving, self.market.seconds)
                self.check()

    def true_prices(self, one):
        # `Exchange.book` would count as activity, and give ES a snapshot.
        if one is ES:
            return [[], [], [], []]
        implied = [
            [(price, size, None) for price, size, _ in side[:2]]
            for side in self.market.levels(one, implied=True)
        ]
        return [side[:10] for side in self.market.levels(one)] + implied

    def check(self):
        """A live book is the exchange's as of the last packet taken, or of a later snapshot."""
        self.shown |= {each.security_id: each for each in self.channel.news() if isinstance(each, Book)}
        if self.taken not in self.truth:
            return  # The exchange's books are known only between steps.
        for book in self.channel.books():
            self.seen[book.state] += 1
            if book.state == "live":
                assert self.shown[book.security_id] == book
                assert prices_of(book) in [
                    then[book.security_id] for n, then in self.truth.items() if n >= self.taken
                ]


# In trial 135 a channel reset is lost, and one RptSeq follows on by chance.
@pytest.mark.parametrize("seed", [*range(12), 135])
def test_each_book_is_the_simulators_or_is_stale_and_it_recovers(seed):
    trial = Trial(seed)
    joins = trial.chance.choice((0, 30))
    for step in range(250):
        if step == joins:
            trial.watch(WATCHED)
        trial.act()
        trial.step(trial.chance.choice((0.01, 0.05, 0.3)))
    trial.lines.behave()
    trial.market.makers = None
    trial.watch(WATCHED)
    for _ in range(30):
        trial.step(0.3)

    assert trial.channel.gaps and trial.seen["stale"] and not trial.channel.bad_packets
    assert not trial.channel.wants_snapshots
    fresh = Channel()
    fresh.watch([one.security_id for one in WATCHED])
    for packet in trial.market.wait(1):
        fresh.incremental(packet, 0)
    for packet in trial.market.publisher.snapshot_loop():
        fresh.snapshot(packet, 0)
    for one, book, anew in zip(
        sorted(WATCHED, key=lambda one: one.security_id), trial.channel.books(), fresh.books(), strict=True
    ):
        assert (book.state, prices_of(book)) == ("live", trial.true_prices(one))
        assert (book.last_trade or ())[:2] == (anew.last_trade or ())[:2]
        assert book.settlement == anew.settlement
        assert one is ES or book.status == anew.status
