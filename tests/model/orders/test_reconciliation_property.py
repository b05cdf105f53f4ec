"""Loses, repeats, delays and alters each path's messages of a day on the simulator, and counts the breaks."""

import random
from collections import Counter
from dataclasses import dataclass, replace

import pytest

from crossticket.desk.drop_copy import source_of
from crossticket.dropcopy.reader import read_copy
from crossticket.model.base import opposite
from crossticket.model.drop_copy import CopyState
from crossticket.model.events import Report
from crossticket.model.orders import breaks, copy_pairing, reconciliation
from crossticket.model.orders.fold import apply, open_row
from crossticket.model.orders.order import TRADES
from crossticket.model.orders.reconciliation import GRACE, Reconciliation
from crossticket.model.times import SECOND
from crossticket.simulator.drop_copy.session import DropCopyFront
from tests.support.desks import COVERED_SPREAD, TRANSPORTS
from tests.support.wired import wired

SEEDS = range(25)
LOST = {"ours": "only-in-copy", "copy": "only-in-record"}
ALTERED = {
    "account": lambda told: replace(told, account="ALTERED"),
    "side": lambda told: replace(told, way=opposite(told.way)),
    "quantity": lambda told: replace(told, last_quantity=told.last_quantity + 1),
    "price": lambda told: replace(told, last_price=told.last_price + 1),
    "instrument": lambda told: replace(told, security_id=77, symbol="OTHER"),
}


@dataclass
class Day:
    source: str
    rows: dict
    """Each as it was without its trades."""
    trades: list
    """For each fill, what happened to it: the fill, and each amendment, as both paths' messages."""


class Trader:
    def __init__(self, desk):
        self.desk, self.copies, self.trades = desk, DropCopyFront(desk.front).targets["G"], []
        self.row_ids, self.heard, self.copied = [], set(), 0

    def submit(self, **changes):
        self.row_ids.append(self.desk.submit(**changes))
        self.desk.run(8)

    def news(self):
        """What has happened to each order since the last call."""
        self.desk.run(0.05)
        news = {}
        for row_id in self.row_ids:
            for record in self.desk.journal.records_of(row_id):
                told = None if record.is_message else record.event
                if isinstance(told, Report) and told.kind in TRADES and record.seq not in self.heard:
                    self.heard.add(record.seq)
                    news.setdefault(told.cl_ord_id, {"ours": [], "copy": []})["ours"].append(
                        (record.at, told)
                    )
        kept = list(self.copies.kept)
        for sent in kept[self.copied :]:
            if copy := read_copy(self.copies.frame(sent), received=sent.at):
                news[copy.report.cl_ord_id]["copy"].append((sent.at, copy))
        self.copied = len(kept)
        return news

    def filled(self, *amendments):
        trades = {name: [happening] for name, happening in self.news().items()}
        record = self.desk.front.exchange.order_record
        for lots, amendment in enumerate(amendments, 1):
            record.bust() if amendment == "bust" else record.correct("", None, lots)
            for name, happening in self.news().items():
                trades[name].append(happening)
        assert trades
        self.trades += trades.values()

    def day(self):
        rows = {}
        for row_id in self.row_ids:
            first, *rest = (each for each in self.desk.journal.records_of(row_id) if not each.is_message)
            rows[row_id] = open_row(row_id, first.event, first.at)
            for record in rest:
                if record.seq not in self.heard:
                    rows[row_id] = apply(rows[row_id], record.event, record.at)
        return Day(source_of(self.desk.workspace.profile), rows, self.trades)


def traded_day(transport):
    with wired(transport) as desk:
        trader = Trader(desk)
        desk.run(2)
        if transport == "ilink3":
            trader.submit(**COVERED_SPREAD)
            trader.filled("correct", "bust")
        for terms in ({}, {"instrument": "UD:CY: VT 900003", "price": "7'0"}):
            for amendments in ((), ("bust",), ("correct",), ("correct", "correct", "bust")):
                trader.submit(**terms)
                trader.filled(*amendments)
        trader.submit(kind="order", price="10'0", sell={"account": ""}, consent=False, different_owners=False)
        [resting] = [each for each in desk.front.exchange.order_record.working.values() if each.owner]
        for amendments in ((), (), ("bust",), (), ("correct",), ()):
            desk.front.exchange.fill_from_outside(resting, 5)
            trader.filled(*amendments)
        return trader.day()


_DAYS = {}


@pytest.fixture(params=TRANSPORTS)
def day(request):
    if request.param not in _DAYS:
        _DAYS[request.param] = traded_day(request.param)
    return _DAYS[request.param]


def spoiled(day, chance, share):
    """Both paths' messages, with at most one fault in each trade, and the breaks that those make."""
    arrivals, expected = [], Counter()
    for trade in day.trades:
        trade = [{path: list(messages) for path, messages in each.items()} for each in trade]
        name, path = trade[0]["ours"][0][1].cl_ord_id, chance.choice(list(LOST))
        if chance.random() < share:
            messages = chance.choice(trade)[path]
            place = chance.randrange(len(messages))
            match chance.choice(("lose all", "lose one", "alter")):
                case "lose all":
                    messages.clear()
                    expected[name, LOST[path], ()] += 1
                case "lose one":
                    del messages[place]
                    expected[name, LOST[path], ()] += 1
                case _:
                    # Our own reports' accounts are no evidence: the copy's is compared with what was sent.
                    field = chance.choice([each for each in ALTERED if (each, path) != ("account", "ours")])
                    at, message = messages[place]
                    if path == "copy":
                        messages[place] = at, replace(message, report=ALTERED[field](message.report))
                    else:
                        messages[place] = at, ALTERED[field](message)
                    expected[name, "different", (field,)] += 1
        for happening in trade:
            for path, messages in happening.items():
                for at, message in messages:
                    for _ in range(chance.choice((1, 1, 1, 2))):
                        late = chance.choice((0, GRACE // 4, GRACE - SECOND, GRACE * 5 if share else 0))
                        arrivals.append((at + round(chance.random() * late), path, message))
    return sorted(arrivals, key=lambda each: each[0]), expected


def check(day, seed, share):
    chance = random.Random(seed)
    arrivals, expected = spoiled(day, chance, share)
    rows, copies, live, told = dict(day.rows), [], Reconciliation(), {}
    live.see_rows(rows.values(), source=day.source)

    def look(now):
        told.update((each.key, each) for each in live.changes(CopyState("live", "", now), now))
        return [found for each in told.values() for found in each.breaks]

    for at, path, message in arrivals:
        if path == "copy":
            copies.append(replace(message, received=at))
            live.see_copies(copies[-1:])
        else:
            row_id = message.cl_ord_id[:-1]
            rows[row_id] = apply(rows[row_id], message, at)
            live.see_rows([rows[row_id]], source=day.source)
        if chance.random() < 0.3:
            assert not look(at) or share, "an agreeing day had a break, if only for a moment"
    end = arrivals[-1][0] + GRACE
    found = look(end)
    assert Counter((each.cl_ord_id, each.kind, each.fields) for each in found) == expected
    assert len({each.key for each in found}) == len(found)
    assert sum(each.matched for each in told.values()) == len(day.trades) - len(found)
    assert not any(each.waiting for each in told.values())
    at_once = Reconciliation()
    at_once.see_copies(chance.sample(copies, len(copies)))
    at_once.see_rows(rows.values(), source=day.source)
    again = at_once.findings(CopyState("live", "", end), end)
    assert {(each.key, each.kind) for each in again.breaks} == {(each.key, each.kind) for each in found}


def test_a_day_of_repeats_and_short_delays_never_has_a_break(day):
    for seed in SEEDS[:5]:
        check(day, seed, share=0)


def test_every_difference_is_exactly_one_break(day):
    for seed in SEEDS:
        check(day, seed, share=0.5)


@pytest.mark.parametrize("day", ["ilink3"], indirect=True)
@pytest.mark.parametrize(
    ("module", "name", "broken"),
    [
        (breaks, "account_agrees", lambda *_: True),
        (breaks, "_names_it", lambda *_: True),
        (copy_pairing, "_tie_within", lambda *_: None),
        (copy_pairing, "_pair_by_id", lambda *_: None),
        (reconciliation, "_spared_legs", lambda *_: True),
        (reconciliation.Reconciliation, "_is_due", lambda *_: True),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_comparison_that_is_broken_on_purpose_is_caught(day, monkeypatch, module, name, broken):
    monkeypatch.setattr(module, name, broken)
    with pytest.raises(AssertionError):
        for seed in SEEDS:
            check(day, seed, share=0.5 if seed else 0)
