"""CME's own snapshots, definitions and RFQ of 2022 and 2023, read by us and by `sbedecoder`."""

import struct
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from sbedecoder import MDPMessageFactory, MDPSchema, SBEParser

from crossticket.files.imports.secdef import import_definitions
from crossticket.marketdata.captures import datagrams
from crossticket.marketdata.mdp3.channel import Channel
from crossticket.model.instrument import Instrument
from crossticket.store.instruments.from_feed import FILE_NAME
from crossticket.store.instruments.store import InstrumentStore

NULL = 2**31 - 1


def plain(value):
    if isinstance(value, bytes):
        return value.rstrip(b"\0").decode()
    if isinstance(value, dict) and "mantissa" in value:
        return None if value["mantissa"] is None else Decimal(value["mantissa"]).scaleb(value["exponent"])
    return value


def fields(block, **more):
    return SimpleNamespace(**{each.original_name: plain(each.raw_value) for each in block.fields}, **more)


@pytest.fixture(scope="module")
def real(shared):
    """Each message as `sbedecoder` reads it, with its packet."""
    schema = MDPSchema()
    schema.parse(str(shared / "data/mdp3-v9.xml"))
    parser, found = SBEParser(MDPMessageFactory(schema)), []
    for each in datagrams(shared / "data/mdp3-v9-snapshots-definitions-rfq.pcap"):
        for message in parser.parse(each.payload, offset=12):
            groups = {one.original_name: list(map(fields, one.repeating_groups)) for one in message.groups}
            found.append(fields(message, packet=each.payload, port=each.port, **groups))
    return found


def of(real, *templates):
    return [each for each in real if each.templateId in templates]


def joined(security_id, packet):
    channel = Channel()
    channel.watch([security_id])
    channel.incremental(struct.pack("<IQ", packet, 0), 0)
    return channel


def defined(real):
    channel = Channel()
    for each in of(real, 54, 56):
        channel.definitions(each.packet, 0)
    assert channel.wants_definitions  # These are four packets, of loops that have hundreds.
    return {one.security_id: one for one in channel.news() if isinstance(one, Instrument)}


def test_no_packet_is_refused(real):
    counts = {12: 1, 37: 2, 39: 1, 46: 17, 47: 1, 48: 6, 52: 12, 53: 2, 54: 13, 56: 6}
    assert Counter(each.templateId for each in real) == counts
    for each in real:
        channel = Channel(from_empty=True)
        channel.watch(None)
        {14001: channel.incremental, 14002: channel.snapshot, 14003: channel.definitions}[each.port](
            each.packet, 0
        )
        assert channel.last_fault == ""


def test_each_snapshot_gives_its_book(real):
    for theirs in of(real, 52):
        channel = joined(theirs.SecurityID, theirs.LastMsgSeqNumProcessed)
        channel.snapshot(theirs.packet, 0)
        [book] = channel.books()
        entries = {kind: [one for one in theirs.NoMDEntries if one.MDEntryType == kind] for kind in "01EF26"}
        sides = (book.bids, book.offers, book.implied_bids, book.implied_offers)
        for kind, side in zip("01EF", sides, strict=True):
            assert [(*level[:2], level[2] or NULL) for level in side] == [
                (one.MDEntryPx, one.MDEntrySize, one.NumberOfOrders) for one in entries[kind]
            ]
        assert (book.state, book.status, theirs.MDSecurityTradingStatus) == ("live", "open", 17)
        assert (book.low_limit, book.high_limit) == (theirs.LowLimitPrice, theirs.HighLimitPrice)
        assert [book.settlement] == [one.MDEntryPx for one in entries["6"]]
        trades = [book.last_trade[:2]] if book.last_trade else []
        assert trades == [(one.MDEntryPx, one.MDEntrySize) for one in entries["2"]]


def test_each_definition_gives_its_instrument(real):
    ours = defined(real)
    assert len(ours) == 19
    for theirs in of(real, 54, 56):
        [ends] = [one.EventTime for one in theirs.NoEvents if one.EventType == 7]
        depths = {one.MDFeedType: one.MarketDepth for one in theirs.NoMDFeedTypes}
        expected = {
            "symbol": theirs.Symbol,
            "group": theirs.SecurityGroup,
            "product": theirs.Asset,
            "exchange": theirs.SecurityExchange,
            "segment": theirs.MarketSegmentID,
            "channel": theirs.ApplID,
            "spread_type": getattr(theirs, "SecuritySubType", ""),
            "tick": theirs.MinPriceIncrement,
            "display_factor": theirs.DisplayFactor,
            "main_fraction": None if theirs.MainFraction == 255 else theirs.MainFraction,
            "max_quantity": theirs.MaxTradeVol,
            "low_limit": theirs.LowLimitPrice,
            "high_limit": theirs.HighLimitPrice,
            "settlement": theirs.TradingReferencePrice,
            "last_trade": datetime.fromtimestamp(ends // 10**9, UTC),
            "depths": (depths["GBX"], depths.get("GBI", 0)),
        }
        instrument = ours[theirs.SecurityID]
        assert instrument.model_dump(include=set(expected)) == expected
        assert [(leg.security_id, leg.way, leg.ratio) for leg in instrument.legs] == [
            (leg.LegSecurityID, {1: "buy", 2: "sell"}[leg.LegSide], leg.LegRatioQty)
            for leg in getattr(theirs, "NoLegs", ())
        ]


def test_the_definitions_become_a_list_to_which_they_are_no_news(real, tmp_path):
    ours = list(defined(real).values())
    with InstrumentStore(tmp_path, lambda: datetime(2022, 8, 4, tzinfo=UTC)) as store:
        assert import_definitions(ours, store).count == 19
        assert [store.by_symbol(one.symbol) for one in ours] == ours
        store.announce(ours)
    assert not (tmp_path / FILE_NAME).exists()


def test_the_rfq_reaches_its_book(real):
    [theirs] = of(real, 39)
    [asked] = theirs.NoRelatedSym
    channel = Channel()
    channel.watch([asked.SecurityID])
    channel.incremental(theirs.packet, 0)
    assert (asked.Symbol, [book.rfq_at for book in channel.news()]) == ("ZTM3", [theirs.TransactTime])


def test_the_rfq_is_on_the_tape_though_nobody_watches_its_book(real):
    [theirs] = of(real, 39)
    [asked] = theirs.NoRelatedSym
    channel = Channel()
    channel.large = 100
    channel.incremental(theirs.packet, 0)
    side = {1: "buy", 2: "sell", 8: "cross", 127: None}[asked.Side]
    size = None if asked.OrderQty == 2**31 - 1 else asked.OrderQty
    assert channel.news() == [("rfq", asked.SecurityID, theirs.TransactTime, size, None, side)]
