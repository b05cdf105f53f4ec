"""What no real packet could be had of: recovery, resets, limits and statuses, one packet at a time."""

import struct
from decimal import Decimal

import pytest

from crossticket.marketdata.mdp3.channel import Channel

ID, OTHER, NULL = 7, 8, 2**31 - 1


def message(template, root, entries=None, *, longer=0):
    body = root + bytes(longer)
    if entries is not None:
        body += struct.pack("<HB", len(entries[0]) + longer if entries else 32, len(entries))
        body += b"".join(entry + bytes(longer) for entry in entries)
    return struct.pack("<5H", len(body) + 10, len(root) + longer, template, 1, 13) + body


def event(template, *entries, end=True, longer=0):
    return message(template, struct.pack("<QB2x", 99, 0x80 * end), entries, longer=longer)


def bid(count, price, *, level=1, action=0, of=ID, **more):
    return event(46, struct.pack("<qiiIiBBc5x", price * 10**9, 5, of, count, 1, level, action, b"0"), **more)


def status(code, of=NULL, group=b"OC", product=b""):
    return message(30, struct.pack("<Q6s6siHBBBB", 0, group, product, of, 0, 0x80, code, 0, 0))


def snapshot(through, count, *prices, of=ID, total=1, state=17):
    root = struct.pack("<IIiIQQHBqqq", through, total, of, count, 0, 0, 0, state, 90 * 10**9, 10**9, 0)
    levels = [struct.pack("<qiibHBBc", p * 10**9, 5, 1, n, 0, 0, 0, b"0") for n, p in enumerate(prices, 1)]
    return message(52, root, levels)


def packet(number, *messages, sent=0):
    return struct.pack("<IQ", number, sent) + b"".join(messages)


def shown(channel):
    [book] = channel.books()
    return book.state, [level.price for level in book.bids]


@pytest.fixture
def late():
    channel = Channel()
    channel.watch([ID], groups={ID: "OC"}, products={ID: "OZC"})
    channel.incremental(packet(100, message(12, b"")), 0)
    return channel


@pytest.fixture
def live(late):
    late.snapshot(packet(1, snapshot(100, 40, 10)), 0)
    return late


def test_a_late_join_replays_what_came_after_the_snapshot(late):
    late.incremental(packet(101, bid(40, 10)), 0)
    late.incremental(packet(102, bid(41, 11)), 0)
    assert (shown(late), late.wants_snapshots) == (("none", []), True)
    late.snapshot(packet(1, snapshot(101, 40, 10)), 0)
    assert (shown(late), late.wants_snapshots) == (("live", [11, 10]), False)
    assert (late.books()[0].low_limit, late.books()[0].high_limit) == (1, 90)


def test_a_snapshot_from_before_the_join_is_not_used(late):
    late.snapshot(packet(1, snapshot(98, 40, 10)), 0)
    assert shown(late) == ("none", [])


def test_a_snapshot_that_is_ahead_is_not_applied_twice(late):
    late.snapshot(packet(1, snapshot(101, 40, 10)), 0)
    late.incremental(packet(101, bid(40, 10)), 0)
    assert shown(late) == ("live", [10])


def test_a_book_is_empty_only_after_a_whole_loop_without_it(late):
    late.snapshot(packet(1, snapshot(100, 1, of=OTHER, total=2)), 0)
    late.snapshot(packet(1, snapshot(100, 1, of=OTHER, total=2)), 0)
    assert shown(late) == ("none", [])
    late.snapshot(packet(2, snapshot(100, 1, of=9, total=2)), 0)
    assert shown(late) == ("live", [])


def test_the_other_line_fills_a_hole_within_the_hold(live):
    live.incremental(packet(102, bid(42, 12)), 0)
    live.incremental(packet(101, bid(41, 11)), 0.05)
    live.tick(1)
    assert (shown(live), live.gaps) == (("live", [12, 11, 10]), 0)


@pytest.mark.parametrize(
    ("was", "count", "after"),
    [
        (4000, 4001, ("live", [11, 10])),
        (4000, 4002, ("stale", [10])),
        (40, 41, ("stale", [10])),  # The lost packet had room for a reset and 40 entries.
    ],
)
def test_after_a_gap_a_book_is_stale_until_its_count_follows_on(late, was, count, after):
    late.snapshot(packet(1, snapshot(100, was, 10)), 0)
    late.incremental(packet(102, bid(3, 1, of=OTHER)), 0)
    late.tick(0.2)
    assert [(book.state, book.status) for book in late.news()] == [("stale", "unknown")]
    late.incremental(packet(103, bid(count, 11)), 0.2)
    assert (shown(late), late.wants_snapshots) == (after, True)


@pytest.mark.parametrize("wrong", [{"action": 1}, {"action": 2}, {"level": 3}, {"level": 0}])
def test_an_entry_that_does_not_fit_breaks_the_book_until_a_snapshot(live, wrong):
    live.incremental(packet(101, bid(41, 11, **wrong)), 0)
    assert shown(live)[0] == "stale"
    live.snapshot(packet(1, snapshot(101, 41, 11)), 0)
    assert shown(live) == ("live", [11])


@pytest.mark.parametrize("action", [3, 4, 5])
def test_a_disputed_action_waits_for_a_snapshot(live, action):
    live.incremental(packet(101, bid(41, 10, action=action)), 0)
    assert shown(live)[0] == "stale"


def test_a_book_is_cut_to_its_own_depth():
    channel = Channel(from_empty=True)
    channel.watch([ID], depths={ID: (3, 2)})
    channel.incremental(packet(1, *(bid(n, n) for n in range(1, 6))), 0)
    assert shown(channel) == ("live", [5, 4, 3])


def test_a_book_is_news_only_at_the_end_of_its_event(live):
    live.news()
    live.incremental(packet(101, bid(41, 11, end=False)), 0)
    assert live.news() == []
    live.incremental(packet(102, event(46)), 0)
    assert [book.bids[0].price for book in live.news()] == [11]


def test_longer_blocks_and_unknown_templates_are_stepped_over(live):
    live.incremental(packet(101, message(99, b"later"), bid(41, 11, longer=6)), 0)
    assert (shown(live), live.bad_packets) == (("live", [11, 10]), 0)


def test_trades_limits_settlements_and_rfqs_share_the_count(live):
    trade = event(48, struct.pack("<qiiIiBB6x", 10_500_000_000, 20, ID, 41, 2, 1, 0))
    limits = event(50, struct.pack("<qqqiI", 80 * 10**9, 2**63 - 1, 0, ID, 42))
    settled = event(49, struct.pack("<qiiIHBBc7x", 9 * 10**9, NULL, ID, 43, 0, 1, 0, b"6"))
    rfq = message(
        39, struct.pack("<Q23sB3x", 1234, b"Q", 0x80), [struct.pack("<20siibb2x", b"", ID, NULL, 1, 8)]
    )
    live.incremental(packet(101, trade, limits, settled, rfq, bid(44, 11)), 0)
    [book] = live.news()
    assert (book.state, book.last_trade, book.rfq_at) == ("live", (Decimal("10.5"), 20, 99), 1234)
    assert (book.low_limit, book.high_limit, book.settlement) == (None, 80, 9)


@pytest.mark.parametrize(
    ("messages", "word"),
    [
        ([status(2, ID), status(17)], "halted"),
        ([status(4), status(17, ID)], "closed"),
        ([status(24, ID), status(103, ID)], "pre-cross"),
        ([status(24, ID), status(25, ID), status(17, ID)], "open"),
        ([status(2, group=b"ZC"), status(2, product=b"OCD"), status(2, OTHER)], "open"),
    ],
)
def test_the_stricter_of_the_two_statuses_shows(live, messages, word):
    live.incremental(packet(101, *messages), 0)
    assert live.books()[0].status == word


def test_the_groups_open_ends_a_snapshots_pre_open(late):
    late.snapshot(packet(1, snapshot(100, 40, state=21)), 0)
    late.incremental(packet(101, status(15), status(17)), 0)
    assert late.books()[0].status == "open"


def test_a_reset_empties_the_book_and_restarts_its_count(live):
    live.incremental(packet(101, event(4, b"\0\0"), bid(1, 12)), 0)
    assert shown(live) == ("live", [12])


def test_a_silent_channel_is_stale(live):
    live.tick(31)
    assert shown(live) == ("live", [10])
    live.tick(36)
    assert shown(live) == ("stale", [10])


def test_packet_numbers_that_start_again_need_a_snapshot(live):
    live.incremental(packet(1, bid(41, 11), sent=10**12), 1)
    assert shown(live)[0] == "stale"
    live.snapshot(packet(1, snapshot(1, 41, 11)), 1)
    assert shown(live) == ("live", [11])


def test_a_bad_packet_is_a_gap_with_a_reason(live):
    live.incremental(packet(101, bid(41, 11)[:-3]), 0)
    assert shown(live) == ("stale", [10])
    assert "template 46 does not fit" in live.last_fault


def trade(size, action=0, **more):
    return event(48, struct.pack("<qiiIiBBI2x", 10_500_000_000, size, OTHER, 1, 2, 1, action, 0), **more)


def rfq(size, side):
    return message(
        39, struct.pack("<Q23sB3x", 98, b"1", 0x80), [struct.pack("<20siibb2x", b"X", OTHER, size, 1, side)]
    )


@pytest.mark.parametrize("longer", [0, 4])
def test_rfqs_and_large_trades_are_news_in_any_instrument_once_they_are_wanted(live, longer):
    trades = [trade(size, action, longer=longer) for size, action in ((99, 0), (100, 0), (NULL, 0), (100, 2))]
    heard = [rfq(NULL, 127), rfq(500, 8), *trades]
    live.news()
    live.incremental(packet(101, *heard), 0)
    assert live.news() == []
    live.large = 100
    for _ in "AB":
        live.incremental(packet(102, *heard), 0)
    assert live.news() == [
        ("rfq", OTHER, 98, None, None, None),
        ("rfq", OTHER, 98, 500, None, "cross"),
        ("trade", OTHER, 99, 100, Decimal("10.5"), None),
        ("bust", OTHER, 99, 100, Decimal("10.5"), None),
    ]
    assert live.news() == []
